// One run as several parts that write to one folder, perhaps from several machines.
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { readJson, writeJson } from "../../core/files.js";
import { type Holder, holderOf, Lock, lockedBy, underLock } from "../../core/lock.js";

/** Part `index`, from 0, of `count`. */
export interface RunPart {
  readonly index: number;
  readonly count: number;
}

export const WHOLE: RunPart = { index: 0, count: 1 };

export const partName = ({ index, count }: RunPart): string => `${index}-of-${count}`;

/** What a scheduler needs to know of a run's parts. */
export interface DividedRun<Result> {
  /** Where the parts keep their locks. */
  readonly folder: string;
  /** What the result depends on, as JSON data. */
  readonly settings: unknown;
  /** More parts than this would have nothing to do. */
  readonly mostParts: number;
  /** The parts that have not finished. */
  missing(count: number): number[];
  /** null until the last part has completed the run. */
  result(): Result | null;
}

/** The parts that are at work in a folder. */
export function activeParts(folder: string): (RunPart & { holder: Holder })[] {
  return readdirSync(folder).flatMap((name) => {
    const [, index, count] = /^\.lock-(\d+)-of-(\d+)$/.exec(name) ?? [];
    const holder = index === undefined ? null : holderOf(join(folder, name));
    return holder ? [{ index: Number(index), count: Number(count), holder }] : [];
  });
}

export interface PartSteps<State, Result> {
  /** Runs under the folder's lock. `isAlone` says that no other part is at work. */
  open(isAlone: boolean): State | Promise<State>;
  /** Runs beside the other parts, and calls the lock's `touch` as it goes. */
  work(state: State, lock: Lock): Promise<void>;
  /** Runs under the folder's lock too, and completes the run if nothing is missing. */
  close(state: State, isAlone: boolean): Result | Promise<Result>;
  /** Told once if this part, or a run in another number of parts, is at work already. Without it that is an error. */
  readonly onWait?: (holder: string) => void;
}

const RETRY_MS = 300;

export async function runPart<State, Result>(
  folder: string,
  part: RunPart,
  { open, work, close, onWait }: PartSteps<State, Result>,
): Promise<Result> {
  const lockPath = join(folder, `.lock-${partName(part)}`);
  let hasWaited = false;
  // Kept apart from `begun`, so that it is released if `open` throws.
  let taken: Lock | undefined;
  /** null if a rival is at work. */
  const tryToBegin = async (): Promise<{ state: State; lock: Lock } | null> => {
    const others = activeParts(folder);
    const rival = others.find(({ index, count }) => count !== part.count || index === part.index);
    const lock = rival ? null : Lock.take(lockPath);
    if (lock) {
      taken = lock;
      return { lock, state: await open(others.length === 0) };
    }
    if (!onWait) throw lockedBy(folder, rival?.holder ?? null);
    if (!hasWaited) onWait(rival?.holder.name ?? "another process");
    hasWaited = true;
    return null;
  };
  try {
    let begun = await underLock(folder, tryToBegin);
    while (!begun) {
      await setTimeout(RETRY_MS);
      begun = await underLock(folder, tryToBegin);
    }
    const { state, lock } = begun;
    await work(state, lock);
    return await underLock(folder, () => {
      lock.release();
      return close(state, activeParts(folder).length === 0);
    });
  } finally {
    taken?.release();
  }
}

/** Which parts have finished, for runs whose results do not show it. */
export class Ledger<Result> {
  constructor(readonly folder: string) {}

  #mark(part: RunPart): string {
    return join(this.folder, `done-${partName(part)}`);
  }

  begin(part: RunPart): void {
    rmSync(this.#mark(part), { force: true });
  }

  end(part: RunPart): void {
    writeFileSync(this.#mark(part), "");
  }

  missing(count: number): number[] {
    const names = new Set(readdirSync(this.folder));
    return Array.from({ length: count }, (_, index) => index).filter(
      (index) => !names.has(`done-${partName({ index, count })}`),
    );
  }

  /** The next run starts with no part done. */
  complete(result: Result): Result {
    writeJson(join(this.folder, "result.json"), result);
    for (const name of readdirSync(this.folder)) if (name.startsWith("done-")) rmSync(join(this.folder, name));
    return result;
  }

  /** Forgets an earlier run's result, so that `result` is null until the parts complete this one. */
  watch(mostParts: number, settings: unknown): DividedRun<Result> {
    const path = join(this.folder, "result.json");
    rmSync(path, { force: true });
    return {
      folder: this.folder,
      settings,
      mostParts,
      missing: (count) => this.missing(count),
      result: () => readJson<Result>(path) ?? null,
    };
  }
}

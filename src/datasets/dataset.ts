// Rows that can become examples, and the order in which an epoch takes them.
import { UsageError } from "../core/errors.js";
import { Rng } from "../core/random.js";
import type { PeptideOptions } from "../synthesis/generate.js";
import { mixing, type Sampler } from "./samplers.js";
import type { FilterReport, Row, Table } from "./table.js";

/** What a row asks for. Plain data: the table stays on one thread, and workers get only this. */
export interface Item {
  readonly exampleId: string;
  readonly path: string;
  /** The path below its base folder, which is the same on every machine. */
  readonly file: string;
  /** The first unless given. */
  readonly assemblyId?: string;
  /** The `pn_unit_iid`s that the crop lies on; anywhere unless given. */
  readonly queryUnits?: readonly string[];
  readonly altlocSeed?: number;
  /** If the file is a trajectory: which frame, from 0; and the SHA-256 of the file, and of its topology by path. */
  readonly frame?: {
    readonly index: number;
    readonly topology: string | null;
    readonly make_whole: boolean;
    readonly sha256: string;
    readonly inputs: Readonly<Record<string, string>>;
  };
  /** If the structure is generated. There is then no file, so `path` is the example's id and `file` the dataset's name. */
  readonly peptide?: PeptideOptions & { readonly sequence: string };
  readonly extraInfo: Row;
  readonly metadata: Readonly<Record<string, string>>;
}

/** One table, or one list of files. */
export interface Part {
  readonly name: string;
  readonly table: Table;
  readonly idColumn: string;
  item(row: number): Item;
  /** Which of the config's ways of parsing and transforming its rows get. */
  readonly processingIndex: number;
  /** Where its failed examples are described, if anywhere. */
  readonly failedFolder: string | null;
}

export interface Drawn {
  readonly part: Part;
  readonly row: number;
}

/** Parts, and how they are drawn from. */
export interface Draws {
  readonly parts: readonly Part[];
  readonly size: number;
  /** Attempts from 1 replace one that failed. undefined when no more are allowed. */
  draw(stream: Rng, position: number, attempt: number): Drawn | undefined;
}

export function rowCount(parts: readonly Part[]): number {
  return parts.reduce((sum, { table }) => sum + table.length, 0);
}

/** The parts' rows count end to end. */
export function locate(parts: readonly Part[], index: number): Drawn {
  if (Number.isInteger(index) && index >= 0) {
    let row = index;
    for (const part of parts) {
      if (row < part.table.length) return { part, row };
      row -= part.table.length;
    }
  }
  throw new UsageError({
    code: "dataset/index",
    problem: `there is no row ${index}`,
    fix: `Give one from 0 to ${rowCount(parts) - 1}.`,
  });
}

export interface Fallback {
  readonly parts: readonly Part[];
  readonly sampler: Sampler;
  readonly retries: number;
}

export function sampled(
  parts: readonly Part[],
  sampler: Sampler,
  fallback: Fallback = { parts, sampler, retries: Number.POSITIVE_INFINITY },
): Draws {
  return {
    parts,
    size: sampler.size,
    draw(stream, position, attempt) {
      if (attempt === 0) return locate(parts, sampler.draw(stream, position));
      return attempt > fallback.retries
        ? undefined
        : locate(fallback.parts, fallback.sampler.redraw(stream.fork("redraw").fork(position), attempt));
    },
  };
}

/** A replacement comes from the dataset that failed, so failures do not change the shares. */
export function mixed(children: readonly Draws[], shares: readonly number[], size: number, shuffle: boolean): Draws {
  const choose = mixing(shares, size, shuffle);
  return {
    parts: children.flatMap(({ parts }) => parts),
    size,
    draw(stream, position, attempt) {
      const slot = choose(stream, position);
      return children[slot.child].draw(slot.stream, slot.position, attempt);
    },
  };
}

/** Every Rth position from `rank`, of an epoch that is cut or drawn on to `size`, a multiple of R. */
export function oneRank(draws: Draws, rank: number, replicas: number, size: number): Draws {
  return {
    parts: draws.parts,
    size: size / replicas,
    draw: (stream, position, attempt) => draws.draw(stream, position * replicas + rank, attempt),
  };
}

export interface PartSummary {
  readonly name: string;
  readonly rows: number;
  readonly filters: readonly Readonly<FilterReport>[];
}

/** A config's rows, and the order in which they are drawn. `openDataset` makes it. */
export class Dataset {
  /** The rows that passed the filters, of all its tables end to end. */
  readonly length: number;
  /** The positions in an epoch. */
  readonly epochLength: number;
  readonly parts: readonly PartSummary[];
  readonly #draws: Draws;
  #indices: Map<string, number> | undefined;

  /** @internal */
  constructor(draws: Draws) {
    this.#draws = draws;
    this.length = rowCount(draws.parts);
    this.epochLength = draws.size;
    this.parts = draws.parts.map(({ name, table }) => ({ name, rows: table.length, filters: table.filters }));
  }

  item(index: number): Item {
    const { part, row } = locate(this.#draws.parts, index);
    return part.item(row);
  }

  /** The first row that has this example id, or −1. */
  indexOf(exampleId: string): number {
    if (!this.#indices) {
      this.#indices = new Map();
      for (let index = this.length - 1; index >= 0; index--) {
        const { part, row } = locate(this.#draws.parts, index);
        this.#indices.set(String(part.table.at(part.idColumn, row)), index);
      }
    }
    return this.#indices.get(exampleId) ?? -1;
  }

  /** @internal */
  drawn(seed: number, epoch: number, position: number, attempt: number): Drawn | undefined {
    return this.#draws.draw(Rng.fromSeed(seed).fork(epoch).fork("order"), position, attempt);
  }

  /** What a build with this seed and epoch tries first at a position. */
  draw(position: number, { seed = 0, epoch = 0 }: { seed?: number; epoch?: number } = {}): Item {
    const { part, row } = this.drawn(seed, epoch, position, 0) as Drawn;
    return part.item(row);
  }
}

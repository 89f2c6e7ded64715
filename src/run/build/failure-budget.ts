import type { BuildConfig } from "../../config/build-config.js";
import type { OpenedConfig } from "./open-config.js";
import type { PositionResult } from "./position.js";

/** The share of failures is judged against at least this many positions, or all if there are fewer, so an unlucky start does not stop a run. */
const JUDGED_AFTER = 200;

const overBudget = (what: string, config: BuildConfig): string =>
  `${what} failed, which is past max_failure_share=${config.max_failure_share}`;

/** Why a run must not start, if too many of a folder's files could not be indexed. */
export function unsoundFolder({ indexed, config }: OpenedConfig): string | undefined {
  const unsound = indexed.find(({ failures, files }) => failures.length > config.max_failure_share * files);
  return unsound && overBudget(`${unsound.failures.length} of ${unsound.files} files`, config);
}

/** Counts the positions that needed a redraw. */
export class FailureBudget {
  constructor(
    private readonly config: BuildConfig,
    private readonly rows: number,
    private seen = 0,
    private redrawn = 0,
  ) {}

  /** Why the run must stop after this result, if it must. */
  spend({ position, bytes, failures }: PositionResult): string | undefined {
    this.seen++;
    if (failures.length > 0) this.redrawn++;
    if (!bytes) return `all ${failures.length} draws for position ${position} failed`;
    const judged = Math.max(this.seen, Math.min(JUDGED_AFTER, Math.max(this.config.examples, this.rows)));
    return this.redrawn > this.config.max_failure_share * judged
      ? overBudget(`${this.redrawn} of ${this.seen} positions`, this.config)
      : undefined;
  }
}

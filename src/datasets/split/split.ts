import { z } from "zod";
import { compareText, groupBy, listSome } from "../../core/collections.js";
import { UsageError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import { clusterSchema } from "../clusters/labels.js";
import { PARTS, type Part, type Parts, splitByDate, splitByShare } from "./assign.js";
import { type Audit, audit } from "./audit.js";
import { readEntries, type SplitEntry } from "./entries.js";

const date = z.iso.date().optional().describe("a date such as 2021-09-30");
const share = z.number().min(0).lt(1).optional().describe("a share of the entries, from 0 and under 1");
const ids = z.array(z.string()).optional().describe("a list of entry ids");

const splitSchema = clusterSchema.omit({ method: true }).extend({
  validation_from: date,
  test_from: date,
  date_column: z.enum(["release_date", "deposition_date"]).default("release_date"),
  validation_share: share,
  test_share: share,
  seed: z.int().min(0).default(0),
  train: ids,
  validation: ids,
  test: ids,
  filters: z.array(z.string()).default([]),
});

/** Cut-off dates, or shares, or lists of ids that are only to be audited. With none, a tenth each is held out. */
export type SplitOptions = z.input<typeof splitSchema>;
type Settings = z.output<typeof splitSchema>;

/** Entries divided into train, validation and test, with the audit. */
export interface Split {
  readonly settings: Omit<Settings, "train" | "validation" | "test">;
  /** Entry ids, sorted. */
  readonly parts: Readonly<Record<Part, readonly string[]>>;
  readonly audit: { readonly validation: Audit; readonly test: Audit };
}

const refuse = (problem: string, fix: string): UsageError => new UsageError({ code: "split/options", problem, fix });

function fromLists(entries: readonly SplitEntry[], settings: Settings): Parts {
  const byId = groupBy(entries, ({ id }) => id);
  const byLowerId = groupBy(entries, ({ id }) => id.toLowerCase());
  const byPdbId = groupBy(entries, ({ pdbId }) => pdbId);
  const find = (list: readonly string[] = []): SplitEntry[] => {
    const found = list.map((id) => byId.get(id) ?? byLowerId.get(id.toLowerCase()) ?? byPdbId.get(id.toLowerCase()));
    const missing = list.filter((_, at) => !found[at]);
    if (missing.length > 0)
      throw refuse(`the table has no entry ${listSome(missing)}`, "Index those files too, or take them off the list.");
    return [...new Set(found.flatMap((matches) => matches ?? []))];
  };
  const validation = find(settings.validation);
  const test = find(settings.test);
  const held = new Set([...validation, ...test]);
  const train = settings.train ? find(settings.train) : entries.filter((entry) => !held.has(entry));
  const listed = new Set([...held, ...train]);
  return { train, validation, test, excluded: entries.filter((entry) => !listed.has(entry)) };
}

/** Splits the entries of a table of units, and audits each held-out part against training, as `atomloom split` does. */
export async function splitEntries(tables: string, options: SplitOptions = {}): Promise<Split> {
  const all = checkOptions(splitSchema, options, "split option");
  const { train, validation, test, ...settings } = all;
  const { validation_from, test_from, validation_share, test_share } = settings;
  const isDated = validation_from !== undefined || test_from !== undefined;
  const hasShares = validation_share !== undefined || test_share !== undefined;
  const isListed = train !== undefined || validation !== undefined || test !== undefined;
  if (Number(isDated) + Number(hasShares) + Number(isListed) > 1)
    throw refuse("dates, shares and lists of ids are three ways to split", "Give one of them.");
  if (validation_from && test_from && validation_from >= test_from)
    throw refuse("the test part would not start after the validation part", "Give it a later date.");
  const shares = hasShares
    ? { validation: validation_share ?? 0, test: test_share ?? 0 }
    : { validation: 0.1, test: 0.1 };
  const entries = await readEntries(tables, isDated ? settings.date_column : null, settings.filters);
  let parts: Parts;
  if (isListed) parts = fromLists(entries, all);
  else if (isDated) parts = splitByDate(entries, validation_from, test_from);
  else parts = splitByShare(entries, shares, settings.seed);
  if (parts.train.length === 0 || parts.validation.length + parts.test.length === 0) {
    const problem =
      parts.train.length === 0
        ? "no entry would be left to train on"
        : `no entry would be held out (${parts.excluded.length} are excluded)`;
    throw refuse(problem, "Choose other dates, shares or lists.");
  }
  return {
    settings,
    parts: Object.fromEntries(PARTS.map((part) => [part, parts[part].map(({ id }) => id).sort(compareText)])) as Record<
      Part,
      string[]
    >,
    audit: {
      validation: audit(parts.validation, parts.train, settings),
      test: audit(parts.test, parts.train, settings),
    },
  };
}

// Making and dividing a folder's tables.
import { join } from "node:path";
import { listSome } from "../../../core/collections.js";
import { readIds } from "../../../datasets/ids.js";
import { TABLE_FILES } from "../../../datasets/published-layout.js";
import { type Split, type SplitOptions, splitEntries } from "../../../datasets/split/split.js";
import { writeSplit } from "../../../datasets/split/write.js";
import { describeFailure } from "../../failure.js";
import { type IndexEvent, type IndexOptions, indexFolder } from "../../index/index-folder.js";
import type { Emit, WritesTo } from "./method.js";

/** Tells Python how far an index has come, and what it passes over. */
export function passOnIndexEvent(event: IndexEvent, emit: Emit): void {
  if (event.kind === "index-file") emit({ step: 1 });
  if (event.kind === "wait") emit({ status: `waiting for ${event.holder}` });
  if (event.kind !== "index-start") return;
  emit({ total: event.total, done: 0, unit: "files" });
  if (event.skipped.length > 0)
    emit({ warning: `${event.folder}: passed over files with no structure's ending: ${listSome(event.skipped, 3)}` });
}

export async function index(
  { source, out, options }: { source: string; out: string; options: IndexOptions },
  emit: Emit,
  writesTo: WritesTo,
): Promise<object> {
  writesTo(out);
  const summary = await indexFolder(source, out, { ...options, onEvent: (event) => passOnIndexEvent(event, emit) });
  if (summary.replaced_changes)
    emit({ warning: "the tables were made again, without what cluster had changed in them; run it again" });
  for (const failure of [...summary.skipped, ...summary.failures]) emit({ warning: describeFailure(failure) });
  return {
    pn_units: join(out, TABLE_FILES.pn_units),
    interfaces: join(out, TABLE_FILES.interfaces),
    failures: summary.failures,
  };
}

/** A list of ids may be given as the path of its file. */
export async function split(request: { tables: string; out: string | null; options: SplitOptions }): Promise<Split> {
  const options = { ...request.options };
  for (const part of ["train", "validation", "test"] as const) {
    const given: unknown = options[part];
    if (typeof given === "string") options[part] = readIds(given);
  }
  const result = await splitEntries(request.tables, options);
  if (request.out !== null) writeSplit(result, request.out);
  return result;
}

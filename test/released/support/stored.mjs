// Where a release's stored files are, and what is read from them.
import { cpSync, createReadStream, readdirSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { extract } from "tar-stream";
import { valueDigest } from "./digests.mjs";
import { copySamples } from "./inputs.mjs";
import { RELEASED } from "./product.mjs";

/**
 * Manifests and tables hold absolute paths. On Linux this one is the working folder, so files that name it are valid
 * wherever they are copied, with no byte changed.
 */
export const HERE = "/proc/self/cwd";

export const INPUT_IDS = ["1a8o", "1as5", "1lcd"];
export const MIRROR_IDS = ["1aaa", "2bbb"];
export const CACHED_OPTIONS = { preset: "rcsb", hydrogen_policy: "remove" };

/** Fills a folder with what the release stored, and the samples that it read. */
export function restore(version, folder) {
  cpSync(join(RELEASED, version, "stored"), folder, { recursive: true });
  copySamples(join(folder, "inputs"), INPUT_IDS);
}

export const shardNames = (build) =>
  readdirSync(build)
    .filter((name) => name.endsWith(".tar"))
    .sort();

/** The bytes of a build's examples, in order. */
export async function examplesOf(build) {
  const examples = [];
  for (const name of shardNames(build))
    for await (const member of createReadStream(join(build, name)).pipe(extract())) examples.push(await buffer(member));
  return examples;
}

/** A hash of each column of an index's two tables. */
export async function tableDigests(loom, tables) {
  const digests = {};
  for (const name of ["pn_units_df", "interfaces_df"]) {
    const table = await loom.readTable(join(tables, `${name}.parquet`));
    const rows = Array.from({ length: table.length }, (_, row) => table.row(row));
    for (const column of table.names) digests[`${name} ${column}`] = valueDigest(rows.map((row) => row[column]));
  }
  return digests;
}

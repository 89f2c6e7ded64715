// Every entry comes back from its record as it was parsed: node test/corpus/cache.mjs FOLDER [EVERY]
import assert from "node:assert/strict";
import { join } from "node:path";
import { listStructures } from "../../lib/datasets/folder.js";
import { decodeEntry, encodeEntry } from "../../lib/parse/cache/record.js";
import { parseWith } from "../../lib/parse/parse.js";
import { trainingParse } from "../../lib/parse/training.js";
import { contentsOf } from "../entry-contents.mjs";

const [folder, every = "1"] = process.argv.slice(2);
const names = listStructures(folder).names.filter((_, at) => at % Number(every) === 0);
for (const name of names) {
  const entry = parseWith(join(folder, name), trainingParse({}));
  assert.deepEqual(
    contentsOf(decodeEntry(encodeEntry(entry), entry.components.ccd, (ids) => ids)),
    contentsOf(entry),
    name,
  );
}
console.log(`${names.length} entries are the same from the cache`);

// Our class orders and atom slots against the published ones: encodings.mjs SHARED
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { AF3_RESTYPES, encodingOf } from "../../lib/chemistry/encodings.js";

const published = JSON.parse(readFileSync(`${process.argv[2]}/spec/encodings.json`, "utf8"));
assert.deepEqual(AF3_RESTYPES, published.af3_restype);
for (const [name, { slots, tokens, atoms }] of Object.entries(published.token_encodings))
  assert.deepEqual(encodingOf(name), { name, slots, tokens, atoms });
console.log(`${Object.keys(published.token_encodings).length} encodings agree`);

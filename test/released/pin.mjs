// Writes outputs/ again from a built clone, by default this one: node test/released/pin.mjs [CLONE]
import { existsSync } from "node:fs";
import { join } from "node:path";
import { differences } from "./support/digests.mjs";
import { exampleDigests } from "./support/examples.mjs";
import { inScratch, readJson, writeJson } from "./support/files.mjs";
import { openProduct, RELEASED } from "./support/product.mjs";

function pin(name, found) {
  const path = join(RELEASED, "outputs", name);
  if (existsSync(path)) for (const line of differences(readJson(path), found)) console.log(line);
  writeJson(path, found);
}

const product = openProduct(process.argv[2]);
pin("examples.json", await inScratch((folder) => exampleDigests(product.loom, folder)));

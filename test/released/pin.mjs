// Writes outputs/ again from a built clone, by default this one, and prints what moved: node test/released/pin.mjs [CLONE]
import { existsSync } from "node:fs";
import { join } from "node:path";
import { differences } from "./support/digests.mjs";
import { exampleDigests } from "./support/examples.mjs";
import { inScratch, readJson, writeJson } from "./support/files.mjs";
import { openProduct, RELEASED } from "./support/product.mjs";
import { forgottenRaise, KEPT_OUTPUTS } from "./support/revisions.mjs";

const pathOf = (file) => join(RELEASED, "outputs", file);
const pinnedIn = (file) => (existsSync(pathOf(file)) ? readJson(pathOf(file)) : {});

function pin(file, found) {
  for (const line of differences(pinnedIn(file), found, [file])) console.log(line);
  writeJson(pathOf(file), found);
}

const product = openProduct(process.argv[2]);
await inScratch(async (cache) => {
  // Entries that an earlier build of the code has cached must not answer for this one.
  process.env.ATOMLOOM_CACHE = cache;
  pin("examples.json", await inScratch((folder) => exampleDigests(product.loom, folder)));
  for (const output of KEPT_OUTPUTS) {
    const found = await inScratch((folder) => output.digestsOf(product, folder));
    const advice = forgottenRaise(output, pinnedIn(output.file), found);
    if (advice) {
      console.error(advice);
      process.exitCode = 1;
    } else pin(output.file, found);
  }
});

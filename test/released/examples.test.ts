import { join } from "node:path";
import { expect, test } from "vitest";
import { differences } from "./support/digests.mjs";
import { exampleDigests } from "./support/examples.mjs";
import { inScratch, readJson } from "./support/files.mjs";
import { openProduct, RELEASED } from "./support/product.mjs";

test("compact examples, dense examples and batches have their pinned bytes", async () => {
  const pinned = readJson(join(RELEASED, "outputs/examples.json"));
  const found = await inScratch((folder) => exampleDigests(openProduct().loom, folder));
  const advice = "if the change is meant, run `npm run pin`, and say why in the commit";
  expect(differences(pinned, found).join("\n"), advice).toBe("");
});

import { join } from "node:path";
import { expect, test } from "vitest";
import { differences } from "./support/digests.mjs";
import { inScratch, readJson } from "./support/files.mjs";
import { openProduct, RELEASED } from "./support/product.mjs";
import { forgottenRaise, KEPT_OUTPUTS } from "./support/revisions.mjs";

test.each(KEPT_OUTPUTS)("what $keptIn hold changes only with $constant", async (output) => {
  const pinned = readJson(join(RELEASED, "outputs", output.file));
  const found = await inScratch((folder) => output.digestsOf(openProduct(), folder));
  const advice = forgottenRaise(output, pinned, found);
  if (advice) expect.fail(advice);
  expect(differences(pinned, found).join("\n"), "the pins are of an earlier revision: run `npm run pin`").toBe("");
});

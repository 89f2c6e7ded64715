// The files that derive from the definitions. `npm run docs` writes them, and a test holds them current.
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { STEPS } from "../lib/pipelines/catalogue.js";
import { BUILT_IN_MODELS } from "../lib/pipelines/registry.js";
import { SHARED_EXPANSIONS } from "../lib/transforms/expansions.js";
import { pythonDeclarations } from "./python-declarations.mjs";
import { referencePage } from "./reference-page.mjs";
import { tensorsPage } from "./tensors-page.mjs";

/** Their texts, by path. */
export function generatedFiles() {
  return {
    "docs/transforms.md": referencePage(STEPS),
    "docs/tensors.md": tensorsPage(BUILT_IN_MODELS, SHARED_EXPANSIONS),
    "python/src/atomloom/pipelines/declarations.json": pythonDeclarations(),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [path, text] of Object.entries(generatedFiles()))
    writeFileSync(new URL(`../${path}`, import.meta.url), text);
}

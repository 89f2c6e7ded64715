// For conformers.py: reads {components, recipe} from standard input, and prints each component's names, ref_pos and source.
import { readFileSync } from "node:fs";
import { af3Pipeline, exampleFromEntry, fromComponents, Rng, textToStrings } from "../../dist/index.js";

const { components, recipe } = JSON.parse(readFileSync(0, "utf8"));
const pipeline = af3Pipeline({ is_inference: true, undesired_res_names: [], conformers: recipe });

for (const [seed, component] of components.entries()) {
  const entry = fromComponents({ components: [component] }, { hydrogen_policy: "remove" });
  const example = pipeline.apply(exampleFromEntry(entry), Rng.fromSeed(seed));
  const names = textToStrings(example.atoms.get("atom_name"));
  const [source] = Object.values(JSON.parse(example.metadata.conformer_sources));
  console.log(JSON.stringify({ names, source, coord: [...example["feats.ref_pos"].data] }));
}

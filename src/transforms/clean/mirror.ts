import { z } from "zod";
import { AtomFlag, type Component } from "../../chemistry/component.js";
import { splitWords } from "../../core/collections.js";
import { mapText, textAt } from "../../core/column.js";
import type { WholeExample } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Coordinates } from "../../geometry/motion.js";
import { isNucleicChain } from "../../structure/chain-type.js";
import { AMINO_ACIDS } from "../../structure/residue-names.js";
import { chance } from "../arguments.js";
import { definitionOf } from "../featurize/references.js";

const D_AMINO_ACIDS = splitWords("DAL DAR DSG DAS DCY DGN DGL GLY DHI DIL DLE DLY MED DPN DPR DSN DTH DTR DTY DVA");
const MIRRORED = new Map(
  AMINO_ACIDS.flatMap((name, at) => [
    [name, D_AMINO_ACIDS[at]],
    [D_AMINO_ACIDS[at], name],
  ]),
);
const HANDS = AtomFlag.R | AtomFlag.S;

/** With z negated. */
const reflected = (coord: Coordinates): Coordinates => coord.map((value, at) => (at % 3 === 2 ? -value : value));

function mirrorImage(component: Component, id: string, isPoseFree: boolean): Component {
  const flags = component.flags.map((flag) => (flag & HANDS ? flag ^ HANDS : flag));
  return { ...component, id, flags, isPoseFree, ideal: reflected(component.ideal), model: reflected(component.model) };
}

export const RandomlyMirrorInputs = defineTransform({
  name: "RandomlyMirrorInputs",
  summary:
    "May negate z. Amino acids then take their D codes, and other residues of three or more atoms become L:0, L:1 and so on, with mirrored conformers. It does nothing with a nucleic acid, or if the example's `is_inference` is true.",
  args: z.strictObject({ mirror_prob: chance.default(0) }),
  needs: ["atoms", "components", "#expanded"],
  gives: ["atoms", "components"],
  before: ["#cropped", "#featurized"],
  apply: (example, { mirror_prob }, rng) => {
    const { atoms, components } = example;
    if (
      (example as WholeExample).is_inference ||
      atoms.perChain("chain_type").some(isNucleicChain) ||
      rng.uniform() >= mirror_prob
    )
      return { atoms, components };
    const names = atoms.perResidue("res_name");
    const starts = atoms.residueStarts;
    const others = [...names.codes.keys()].flatMap((residue) =>
      starts[residue + 1] - starts[residue] >= 3 ? textAt(names, residue) : [],
    );
    const renamed = new Map(MIRRORED);
    const outsideCcd = new Map(components.outsideCcd);
    let count = 0;
    for (const name of [...new Set(others)].filter((other) => !MIRRORED.has(other)).sort()) {
      while (outsideCcd.has(`L:${count}`)) count++;
      const { component, mayBePose } = definitionOf(name, { ...components, outsideCcd });
      renamed.set(name, `L:${count}`);
      outsideCcd.set(`L:${count}`, component ? mirrorImage(component, `L:${count}`, !mayBePose) : null);
    }
    const columns = {
      res_name: mapText(atoms.get("res_name"), (name) => renamed.get(name) ?? name),
      chem_comp_type: mapText(atoms.get("chem_comp_type"), (type) =>
        type.replace(/^[LD](?=-)/, (hand) => (hand === "L" ? "D" : "L")),
      ),
      ...(atoms.has("stereo") && {
        stereo: mapText(atoms.get("stereo"), (label) => ({ R: "S", S: "R" })[label] ?? label),
      }),
    };
    return { atoms: atoms.with(columns, { coord: reflected(atoms.coord) }), components: { ...components, outsideCcd } };
  },
});

// Our conformers of the standard residues and of a corpus's first 50 ligands, for conformers.py: conformers.mjs CORPUS DRAWS
import { join } from "node:path";
import { referenceOf } from "../../lib/chemistry/conformers/reference.js";
import * as names from "../../lib/chemistry/residue-names.js";
import { skeletonOf } from "../../lib/chemistry/skeleton.js";
import { listStructures } from "../../lib/datasets/folder.js";
import { openCcd, parse, Rng } from "../../lib/index.js";
import { IS_METAL } from "../../lib/structure/elements.js";

const [folder, draws] = [join(process.argv[2], "pdb"), Number(process.argv[3])];
const ccd = openCcd();

/** RDKit does not embed metal complexes, and takes minutes for large molecules. */
function isComparable(code) {
  if (!ccd.get(code) || [...names.AF3_EXCLUDED_LIGANDS, ...names.STANDARD_RESIDUES].includes(code)) return false;
  const { elements } = skeletonOf(ccd.get(code));
  return elements.length >= 8 && elements.length <= 45 && !elements.some((element) => IS_METAL[element]);
}

const ligands = new Set();
for (const name of listStructures(folder).names) {
  const chains = Object.values(parse(join(folder, name), { model: 1, build_assembly: null }).chainInfo);
  for (const { res_name } of chains.filter(({ is_polymer }) => !is_polymer))
    for (const code of res_name.filter(isComparable)) ligands.add(code);
  if (ligands.size >= 50) break;
}

function conformers(code) {
  const { skeleton, sampler } = referenceOf(ccd.get(code), ({ slots }) =>
    new Float32Array(3 * slots.length).fill(Number.NaN),
  );
  const rng = Rng.fromSeed(0);
  return [
    code,
    [
      Array.from(skeleton.slots, (slot) => skeleton.component.atomNames[slot]),
      Array.from({ length: draws }, () => [...sampler.sample(rng)]),
    ],
  ];
}

const groups = {
  "amino acids": names.AMINO_ACIDS,
  nucleotides: [...names.RIBONUCLEOTIDES, ...names.DEOXYRIBONUCLEOTIDES],
  ligands: [...ligands].slice(0, 50),
};
console.log(
  JSON.stringify(
    Object.fromEntries(
      Object.entries(groups).map(([group, codes]) => [group, Object.fromEntries(codes.map(conformers))]),
    ),
  ),
);

// The reference cases of complexes: complexes.mjs SHARED
import { chainSequence } from "../../lib/analysis/sequence/residue-maps.js";
import * as loom from "../../lib/index.js";
import { checkCases, corpus } from "./reference.mjs";

const load = (path) => loom.loadStructure(corpus(path));
const part = (atoms, chains) => loom.applyMask(atoms, loom.chainMask(atoms, chains));
const aminoAcids = ({ path, chain }) => loom.query(part(load(path), chain), "chem_comp_type.str.contains('PEPTIDE')");
const sum = (values) => values.reduce((total, value) => total + (value || 0), 0);

checkCases("complexes/alignment", (input, { gap_penalty }) => {
  const [reference, subject] = ["ref", "subject"].map((key) =>
    input[key] ? chainSequence(load(input[key].path), input[key].chain).letters : input[`${key}_seq`],
  );
  const alignment = loom.alignSequences(reference, subject, { gapPenalty: gap_penalty });
  const { referenceNumbers, subjectNumbers } = loom.pairedResidues(alignment);
  return {
    ...alignment,
    subject_row: alignment.subjectRow,
    ref_row: alignment.referenceRow,
    ref_numbers: referenceNumbers,
    subject_numbers: subjectNumbers,
    gap_or_x_columns: alignment.gapOrXColumns,
  };
});

checkCases(
  "complexes/contacts",
  ({ path, chain1, chain2 }, { radius, heavy_only, backbone_only, calpha_only }, { id }) => {
    const atoms = load(path);
    if (id.startsWith("gaps")) return { gaps: loom.numberingGaps(atoms) };
    if (id.startsWith("clashes")) return loom.chainClashes(atoms, { chain1, chain2, radius });
    if (!chain1)
      return {
        residue_pair_counts: loom
          .allChainContacts(atoms, radius)
          .map((own) => [own.chain1, own.chain2, own.contacts.length]),
      };
    const { residueContacts, atomContacts } = loom.chainContacts(atoms, chain1, chain2, {
      radius,
      heavyOnly: heavy_only,
      backboneOnly: backbone_only,
      calphaOnly: calpha_only,
    });
    const residuesOf = (chain) =>
      [
        ...new Set(
          residueContacts.flatMap((own) => [0, 1].flatMap((side) => (own[side] === chain ? own[side + 2] : []))),
        ),
      ].sort((a, b) => a - b);
    return {
      residue_contacts: residueContacts,
      atom_contact_count: atomContacts.length,
      interface_residues: Object.fromEntries([...chain1, ...chain2].map((chain) => [chain, residuesOf(chain)])),
    };
  },
);

checkCases("complexes/sasa", ({ path, chain1, chain2 }, { point_number: pointNumber }) => {
  const atoms = load(path);
  const [a, b] = [part(atoms, chain1), part(atoms, chain2)];
  const residues = loom.residueSasa(
    loom.canonicalChainOrder(atoms, { native_receptor: chain1, native_ligand: chain2 }, "native"),
    { pointNumber },
  );
  return {
    buried_sasa: loom.buriedSasa(a, b, { pointNumber }),
    sasa_chain1: sum(loom.atomSasa(a)),
    sasa_chain2: sum(loom.atomSasa(b)),
    sasa_complex: sum(residues),
    residue_sasa_in_complex: residues,
  };
});

checkCases("complexes/superposition", (input, { max_iterations }) => {
  const [fixed, mobile] = [input.fixed, input.mobile].map(aminoAcids);
  const { fitted, motion, rmsd, fixedAnchors, mobileAnchors } = loom.superimpose(fixed, mobile, {
    maxIterations: max_iterations,
  });
  return {
    anchor_count: fixedAnchors.length,
    fixed_anchor_residues: fixed.gather("res_id", fixedAnchors),
    mobile_anchor_residues: mobile.gather("res_id", mobileAnchors),
    anchor_rmsd: rmsd,
    rotation: [0, 4, 8].map((row) => motion.slice(row, row + 3)),
    translation: [3, 7, 11].map((at) => motion[at]),
    fitted_first_atom: fitted.coord.slice(0, 3),
  };
});

checkCases("complexes/dockq", ({ model, native }) => {
  const { mapping, dockq, interfaces } = loom.scoreModel(corpus(model), corpus(native));
  return { native_to_model: mapping, mean_dockq: dockq, interfaces };
});

// The reference cases of frames, mpnn and trajectories: proteins.mjs SHARED
import * as loom from "../../dist/index.js";
import { checkCases, corpus, maskRows, nested } from "./reference.mjs";

const { Tensor } = loom;
const floats = (shape, values) => new Tensor("F32", shape, Float32Array.from(values.flat(4)));
const rows = (frames) =>
  nested(frames).map((groups) =>
    groups.map((m) => [...m.slice(0, 3).flatMap((row) => row.slice(0, 3)), ...m.slice(0, 3).map((row) => row[3])]),
  );
const where = (mask, values) => nested(mask).map((row, i) => row.map((is, j) => (is ? values[i][j] : null)));

function chainOf({ path, model, chain }) {
  const protein = loom.proteinFromFile(corpus(path), { model, chains: chain });
  return {
    ...protein,
    aatype: protein.aatype.to("alphafold"),
    atoms: { positions: protein.coordinates, mask: protein.atomMask },
  };
}

checkCases("frames/atom14", (input) => {
  const tables = loom.residueTables();
  if (input.aatype)
    return {
      atom14_to_atom37: nested(tables.atom14ToAtom37),
      atom37_to_atom14: nested(tables.atom37ToAtom14),
      atom14_mask: maskRows(tables.atom14Mask),
      atom37_type_mask: maskRows(tables.atom37Mask),
      chi_atom_indices: nested(tables.chiAtomIndices),
      default_frames: rows(tables.defaultFrames),
    };
  const { aatype, atoms, residueIndex } = chainOf(input);
  const own = loom.atom37ToAtom14(aatype, atoms);
  const other = loom.alternativeAtom14(aatype, own);
  return {
    sequence: String(aatype),
    aatype: aatype.data,
    residue_index: residueIndex,
    atom37_observed_mask: maskRows(atoms.mask),
    atom37_type_mask: maskRows(loom.atom14ToAtom37(aatype, own.positions).mask),
    atom14_mask: maskRows(own.mask),
    atom14_positions: where(own.mask, nested(own.positions)),
    alt_atom14_mask: maskRows(other.mask),
    alt_atom14_positions: where(other.mask, nested(other.positions)),
  };
});

checkCases("frames/rigid-groups", (input) => {
  const { aatype, atoms } = chainOf(input);
  const groups = loom.atom37ToFrames(aatype, atoms);
  const isOther = new Tensor(
    "F32",
    groups.gt_exists.shape,
    groups.gt_exists.data.map((is, at) => is * groups.group_is_ambiguous.data[at]),
  );
  return {
    ...Object.fromEntries(
      ["gt_exists", "group_exists", "group_is_ambiguous"].map((name) => [name, maskRows(groups[name])]),
    ),
    gt_frames: where(groups.gt_exists, rows(groups.gt_frames)),
    alt_gt_frames: where(isOther, rows(groups.alt_gt_frames)),
  };
});

checkCases("frames/torsions", (input) => {
  const { aatype, atoms } = chainOf(input);
  const [{ sinCos, altSinCos, mask }, chis] = [loom.atom37ToTorsions(aatype, atoms), loom.chiAngles(aatype, atoms)];
  return {
    torsion_mask: maskRows(mask),
    torsion_sin_cos: where(mask, nested(sinCos)),
    alt_torsion_sin_cos: where(mask, nested(altSinCos)),
    chi_mask: maskRows(chis.mask),
    chi_radians: where(chis.mask, nested(chis.angles)),
  };
});

checkCases("frames/rebuild", (input, _, { expected }) => {
  const { aatype, atoms } = input.path ? chainOf(input) : { aatype: new loom.Aatype("alphafold", input.aatype) };
  const count = aatype.data.length;
  const backbone = atoms
    ? loom.backboneFrames(atoms).frames
    : floats(
        [count, 4, 4],
        Array.from({ length: 16 * count }, (_, at) => Number((at % 16) % 5 === 0)),
      );
  const pairs = atoms
    ? nested(loom.atom37ToTorsions(aatype, atoms).sinCos).map((row) =>
        row.map(([sin, cos]) => (sin || cos ? [sin, cos] : [0, 1])),
      )
    : input.torsions_degrees.map((row) =>
        row.map((degrees) => [Math.sin, Math.cos].map((f) => f((degrees * Math.PI) / 180))),
      );
  const frames = loom.torsionsToFrames(aatype, backbone, floats([count, 7, 2], pairs));
  const positions = loom.framesToAtom14(aatype, frames);
  const seen = atoms && loom.atom37ToAtom14(aatype, atoms);
  const squares =
    seen &&
    loom.squaredDifference(positions, seen.positions).data.filter((_, at) => seen.mask.data[Math.floor(at / 3)]);
  const lacks = (residue, group) =>
    expected.frames[residue][group] === null &&
    rows(frames)
      [residue][group].slice(0, 9)
      .every((value) => value === 0);
  return {
    frames: rows(frames).map((groups, residue) => groups.map((own, group) => (lacks(residue, group) ? null : own))),
    atom14_positions: where(loom.rowsByType(loom.residueTables().atom14Mask, aatype), nested(positions)),
    rmsd_to_observed_atoms: squares && Math.sqrt((3 * squares.reduce((a, b) => a + b)) / squares.length),
  };
});

checkCases("frames/violations", (input, { max_angstrom_tolerance }) => {
  const { atoms, residueIndex = input.residue_index } = input.path
    ? chainOf(input)
    : {
        atoms: {
          positions: floats(
            [5, 14, 3],
            input.ca_positions.map((point) => Array(14).fill(point)),
          ),
        },
      };
  const [count, { data }] = [residueIndex.length, atoms.positions];
  for (let at = 0; input.distortion && at < 37 * count; at++) {
    const [i, j] = [Math.floor(at / 37), at % 37];
    for (const [axis, shift] of [Math.sin(i + j), Math.cos(2 * i + j), Math.sin(i - 3 * j)].entries())
      data[3 * at + axis] += atoms.mask.data[at] * (0.3 * shift + (i >= count >> 1 ? 4 - axis : 0));
  }
  return {
    extreme_ca_ca_fraction: loom.extremeCaCaFraction(atoms, floats([count], [...residueIndex]), max_angstrom_tolerance),
  };
});

checkCases("mpnn/inputs", (input, { model, chain_id }) => {
  if (!input.path)
    return {
      aatype: loom.aatypeFromNames(input.residue_names).data,
      atom_index: loom.atomNamesToIndices(input.atom_names),
    };
  const protein = loom.proteinFromFile(corpus(input.path), { model, chains: chain_id });
  const inputs = loom.toModelInputs(protein);
  const present = (values) => where(protein.atomMask, nested(values)).map((row) => row.filter((own) => own !== null));
  const glycines = [...String(inputs.sequence)].flatMap((letter, row) => (letter === "G" ? [row] : []));
  const filled = nested(loom.withGlycineCb(protein).coordinates);
  return {
    ...Object.fromEntries(["residue_index", "chain_index", "mask"].map((name) => [name, inputs[name].data])),
    aatype: inputs.sequence.data,
    atom_mask: maskRows(protein.atomMask),
    coordinates: present(inputs.structure_coordinates),
    b_factors: present(protein.bFactors),
    glycine_rows: glycines,
    glycine_cb: glycines.map((row) => filled[row][3]),
  };
});

checkCases("mpnn/masks", ({ decoding_order, chain_idx, tie_group_map, group_decoding_order }) => {
  const steps = group_decoding_order && loom.decodingSteps(tie_group_map, group_decoding_order);
  if (steps) return { steps, mask: maskRows(loom.maskFromSteps(steps)) };
  const [mask, mask_strict] = [false, true].map((strict) =>
    maskRows(loom.autoregressiveMask(decoding_order, { strict, chainIndex: chain_idx, tieGroups: tie_group_map })),
  );
  return { mask, mask_strict };
});

checkCases("mpnn/tie-groups", (input) => ({
  tie_group_map: loom.tieGroups(
    { chainIndex: input.chain_index, residueIndex: input.residue_index, mapping: input.mapping },
    {
      tiedPositions: input.tied_positions,
      numStructures: input.num_structures,
      structureMappings: input.structure_mappings,
    },
  ),
}));

checkCases("trajectories/summaries", ({ path }) => {
  const trajectory = loom.openTrajectory(corpus(path));
  const frames = [...trajectory];
  const [first, last] = [frames[0], trajectory.frame(-1)];
  const box = (frame) => frame.box && [...frame.box.lengths, ...frame.box.angles];
  const point = ({ coord }, atom) => coord.slice(3 * atom, 3 * atom + 3);
  const mean = (some) =>
    [0, 1, 2].map(
      (axis) =>
        some.reduce((sum, { coord }) => coord.reduce((own, value, at) => own + (at % 3 === axis ? value : 0), sum), 0) /
        (some.length * trajectory.atomCount),
    );
  return {
    frame_count: trajectory.frameCount,
    atom_count: trajectory.atomCount,
    box_first: box(first),
    box_middle: box(frames[frames.length >> 1]),
    box_last: box(last),
    first_frame_atoms: [0, 1, 2].map((atom) => point(first, atom)),
    last_frame_atoms: [0, 1, 2].map((atom) => point(last, atom)),
    last_frame_last_atom: point(last, trajectory.atomCount - 1),
    mean_coordinate: mean(frames),
    last_frame_mean: mean([last]),
  };
});

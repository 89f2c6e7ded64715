// The reference cases of peptides, orientations, maps and NMR rates: synthetic.mjs SHARED
import { mapStatistics } from "../../lib/formats/mrc.js";
import * as loom from "../../lib/index.js";
import { checkCases, corpus, nested } from "./reference.mjs";

function batchOf({ sequence, residues: _, ...input }, parameters) {
  const { full_atom, ...options } = { ...input, ...parameters };
  return loom.generatePeptides(sequence ?? "A".repeat(input.phi.length), { ...options, fullAtom: full_atom });
}

checkCases("synthetic/backbones", (input, parameters, { expected }) => {
  const { atoms } = batchOf(input, parameters).toStack();
  const [points, names] = [
    nested({ shape: [atoms.length, 3], data: atoms.coord }),
    loom.textToStrings(atoms.get("atom_name")),
  ];
  const byResidue = (values) =>
    Array.from({ length: atoms.residueCount }, (_, at) => values.slice(...atoms.residueStarts.subarray(at, at + 2)));
  return {
    chain_ids: loom.textToStrings(atoms.perResidue("chain_id")).join(""),
    residue_numbers: [...atoms.perResidue("res_id")],
    atom_names: byResidue(names).map((own) => own.join(" ")),
    rows: expected.rows,
    coords: byResidue(points).filter((_, at) => expected.rows?.includes(at) ?? true),
  };
});

checkCases("synthetic/orientations", (input, parameters) => {
  const all = input.path ? loom.loadStructure(corpus(input.path), { model: input.model }) : null;
  const found = loom.orientations(
    all ? loom.applyMask(all, loom.chainMask(all, input.chain)) : batchOf(input, parameters).toStack().atoms,
  );
  const angles = ["omega", "theta", "phi"].map((key) => [key, nested(found[key]).map((row, i) => row.with(i, null))]);
  return { cb: nested(found.cb), dist: nested(found.dist), ...Object.fromEntries(angles) };
});

const voxelOf = ({ shape, data }, [x, y, z]) => data[(x * shape[1] + y) * shape[2] + z];
const prefixed = (prefix, { min, max, mean }) => ({
  [`${prefix}_min`]: min,
  [`${prefix}_max`]: max,
  [`${prefix}_mean`]: mean,
});

checkCases("density/maps", ({ path }, _, { expected }) => {
  const { header, density, spacing } = loom.readMap(corpus(path));
  const [statistics, places] = [mapStatistics(density), [1, 2, 3].map((axis) => header.axis_map.indexOf(axis))];
  return {
    ...header,
    ...prefixed("header", header),
    ...prefixed("data", statistics),
    header_rms: header.rms,
    data_std: statistics.rms,
    voxel_size: spacing,
    voxels: expected.voxels?.map((own) =>
      own.with(
        3,
        voxelOf(
          density,
          places.map((place) => own[place]),
        ),
      ),
    ),
  };
});

checkCases(
  "density/simulated",
  ({ coords, path, model, snap }, { grid_spacing: spacing, ...options }, { expected }) => {
    const given = path ? loom.loadModels(corpus(path), { model }).coords : [Float32Array.from(coords.flat())];
    const [first, ...later] = given.map((coord) =>
      snap ? coord.map((x) => Math.floor(x / spacing + 0.5) * spacing) : coord,
    );
    const { density, origin } = loom.densityMap(new loom.AtomArrayStack(new loom.AtomArray(first, {}), later), {
      ...options,
      spacing,
    });
    const { shape, data } = density;
    const sum = data.reduce((total, value) => total + value, 0);
    const centroid = [shape[1] * shape[2], shape[2], 1].map(
      (stride, axis) =>
        origin[axis] +
        (spacing * data.reduce((total, value, at) => total + value * (Math.floor(at / stride) % shape[axis]), 0)) / sum,
    );
    const voxels = expected.voxels.map((own) => own.with(3, voxelOf(density, own)));
    return { shape, origin, sum, max: mapStatistics(density).max, centroid, voxels };
  },
);

const columnsOf = (rows, keys) => Object.fromEntries(keys.map((key) => [key, rows.map((row) => row[key])]));

checkCases("nmr/formulas", ({ rows }, _, { expected }) =>
  expected.J
    ? { J: rows.map((row) => loom.spectralDensity(...row)) }
    : columnsOf(
        rows.map(([fieldMhz, tauMNs, s2]) => loom.ratesFromOrder(s2, { fieldMhz, tauMNs })),
        ["R1", "R2", "NOE"],
      ),
);

checkCases("nmr/entries", ({ path, model }, { field_mhz: fieldMhz, tau_m_ns: tauMNs }) => {
  const atoms = loom.loadStructure(corpus(path), { model });
  const rows = fieldMhz ? loom.relaxationRates(atoms, { fieldMhz, tauMNs }) : loom.predictOrderParameters(atoms);
  return {
    ...columnsOf(rows, ["S2", "R1", "R2", "NOE"]),
    chain: rows[0].chain,
    residue_numbers: rows.map(({ res_id }) => res_id),
    residue_sasa: rows.map(({ sasa }) => sasa),
    secondary_structure: rows.map((row) => row.secondary_structure?.[0]).join(""),
  };
});

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as loom from "../../src/index.js";
import { ATOM_PAIRS } from "../../src/tensors/kernels/constants.js";
import {
  assembly,
  cif,
  cli,
  deviation,
  faultFrom,
  filesIn,
  hashOf,
  ligand,
  peptide,
  range,
  rowsIn,
  sample,
  scratch,
  through,
  valuesOf,
} from "../helpers.js";

const made = (source, pipeline, layout = "atomworks", seed = 0) =>
  loom.toRecord(through(source, [pipeline], seed), layout);
const feat = (record, name) => valuesOf(record, `feats.${name}`);
const rows = (record, name) => rowsIn(record, `feats.${name}`);
const namesOf = (row) => loom.ATOM37.filter((_, slot) => row[slot]).join(" ");
const dna = { id: "D", type: "dna", residues: ["DA", "DT"] };

test("every residue of a protein has a row: modified ones as their parents, others as X, unresolved ones masked", () => {
  const residues = ["ACE", "SEP", { name: "GLY", observed: false }, "SEC", "MSE", { name: "ALA", add: ["OXT"] }];
  const entry = loom.parse(cif([peptide("A", residues), dna, ligand("L", "ATP")]), { hydrogen_policy: "remove" });
  const record = made(entry, loom.af2Pipeline());
  expect(String(new loom.Aatype("alphafold", feat(record, "aatype")))).toBe("XSGXMA");
  expect(rows(record, "all_atom_mask").map(namesOf)).toEqual([
    "C O",
    "N CA C CB O OG",
    "",
    "N CA C CB O",
    "N CA C CB O CG SD CE",
    "N CA C CB O OXT",
  ]);
  expect(
    rows(record, "all_atom_positions")
      .filter((_, at) => !feat(record, "all_atom_mask")[at])
      .flat()
      .some(Boolean),
  ).toBe(false);
  expect(feat(record, "residue_index")).toEqual(range(6));
  expect(feat(made(entry, loom.mpnnPipeline()), "mask")).toEqual([0, 1, 0, 1, 1, 1]);
  expect(faultFrom(() => made(cif([dna]), loom.mpnnPipeline())).problem).toMatch(/no chain of L-amino acids/);
});

const dimer = cif(
  [peptide("A", "ALA SER GLY"), peptide("B", "LYS VAL")],
  assembly("1,2", "A,B", { 1: [0], 2: [180, 40] }),
);

test("chains, entities and copies are numbered, copies are tied, and no torsion spans two chains", () => {
  const [af2, mpnn] = [loom.af2Pipeline(), loom.mpnnPipeline()].map((own) => made(dimer, own));
  expect(["asym_id", "entity_id", "sym_id"].map((name) => feat(af2, name).join(""))).toEqual([
    "1112233344",
    "1112211122",
    "1111122222",
  ]);
  expect(
    rows(af2, "torsion_angles_mask")
      .map(([, phi]) => phi)
      .join(""),
  ).toBe("0110101101");
  expect(["chain_index", "residue_index", "tie_groups"].map((name) => feat(mpnn, name).join(""))).toEqual([
    "0001122233",
    "1231212312",
    "0123401234",
  ]);
  expect(feat(made(dimer, loom.mpnnPipeline({ tied_positions: null })), "tie_groups")).toEqual(range(10));
  expect(
    feat(
      made(
        dimer,
        loom.mpnnPipeline({
          tied_positions: [
            [
              [0, 1],
              [1, 2],
            ],
          ],
        }),
      ),
      "tie_groups",
    ),
  ).toEqual([8, 0, 1, 2, 8, 3, 4, 5, 6, 7]);
});

test("a crop keeps the file's frame and the residues' places, and masks phi across its gaps", () => {
  const whole = made(sample("1as5"), loom.af2Pipeline());
  for (const crop_spatial_probability of [0, 1]) {
    const crop = made(sample("1as5"), loom.af2Pipeline({ crop_size: 12, crop_spatial_probability }));
    const places = feat(crop, "residue_index");
    expect(rows(crop, "pseudo_beta")).toEqual(places.map((place) => rows(whole, "pseudo_beta")[place]));
    expect(places.length).toBe(12);
    expect(rows(crop, "torsion_angles_mask").map(([, phi]) => phi)).toEqual(
      places.map((place, at) => Number(places[at - 1] === place - 1) * rows(whole, "torsion_angles_mask")[place][1]),
    );
  }
});

test("af2 has the raw MSA only if folders are given", () => {
  const folder = filesIn({ [`${hashOf("ARNDC")}.a3m`]: ">q\nARNDC\n>a\n-RkkVXC\n" });
  const file = cif([peptide("A", "ALA ARG ASN ASP CYS"), peptide("B", "GLY GLY")]);
  const record = made(file, loom.af2Pipeline({ protein_msa_dirs: [folder] }));
  expect(rows(record, "msa")).toEqual([
    [0, 1, 2, 3, 4, 7, 7],
    [21, 1, 19, 20, 4, 21, 21],
  ]);
  expect(rows(record, "deletion_matrix")[1]).toEqual([0, 0, 2, 0, 0, 0, 0]);
  expect(made(file, loom.af2Pipeline()).tensors["feats.msa"]).toBeUndefined();
  expect(loom.collate([record, made(dimer, loom.af2Pipeline())]).shapes.token_mask).toEqual([[7], [10]]);
});

/** N, CA, C, O and the virtual CB; NaN where missing. */
function backbones(record) {
  const [points, mask] = [rows(record, "structure_coordinates"), feat(record, "atom_mask")];
  return range(mask.length / 37).map((residue) => {
    const [n, ca, c, o] = [0, 1, 2, 4].map((slot) =>
      points[37 * residue + slot].map((value) => (mask[37 * residue + slot] ? value : Number.NaN)),
    );
    const [u, v] = [range(3).map((i) => ca[i] - n[i]), range(3).map((i) => c[i] - ca[i])];
    return [
      n,
      ca,
      c,
      o,
      range(3).map(
        (i) =>
          ca[i] -
          0.58273431 * (u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]) +
          0.56802827 * u[i] -
          0.54067466 * v[i],
      ),
    ];
  });
}
const apart = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));

test.each([
  [sample("4cup"), 20],
  [cif([peptide("A", ["ALA", { name: "SER", omit: ["O"] }, { name: "GLY", observed: false }, "VAL"])]), 48],
])("the graph is that of the formulas (%#)", (file, k) => {
  const record = made(file, loom.mpnnPipeline({ k_neighbors: k }));
  const [atoms, mask, { data: rbf, shape }] = [backbones(record), feat(record, "mask"), record.tensors["feats.rbf"]];
  const [indices, isReal] = [rows(record, "neighbor_indices"), rows(record, "neighbor_mask")];
  expect(shape).toEqual([mask.length, k, 400]);
  let worst = 0;
  for (const [i, own] of atoms.entries()) {
    const near = range(mask.length)
      .filter((j) => mask[i] && mask[j])
      .sort((a, b) => apart(own[1], atoms[a][1]) - apart(own[1], atoms[b][1]));
    expect([indices[i], isReal[i]]).toEqual([
      range(k).map((at) => near[at] ?? 0),
      range(k).map((at) => Number(at < near.length)),
    ]);
    for (const at of range(k * 400)) {
      const [[a, b], other] = [ATOM_PAIRS[(at >> 4) % 25], atoms[near[Math.floor(at / 400)]]];
      const wanted = other
        ? Math.exp(-(((Math.hypot(apart(own[a], other[b]), 1e-3) - 2 - (20 * (at % 16)) / 15) / 1.25) ** 2)) || 0
        : 0;
      worst = Math.max(worst, Math.abs(rbf[i * k * 400 + at] - wanted));
    }
  }
  expect(worst).toBeLessThan(1e-5);
});

test("each residue gets the heavy atoms of other chains that are nearest its virtual CB", () => {
  const record = made(sample("1lcd"), loom.mpnnPipeline({ ligand_atoms: 5 }));
  const all = through(sample("1lcd"), [loom.ExpandAssembly()]).atoms;
  const others = range(all.length).filter((atom) => all.at("chain_type", atom) !== 6 && all.at("occupancy", atom) > 0);
  const place = (atom) => [...all.coord.subarray(3 * atom, 3 * atom + 3)];
  const nearest = backbones(record).flatMap(([, , , , beta]) =>
    others.toSorted((a, b) => apart(beta, place(a)) - apart(beta, place(b))).slice(0, 5),
  );
  expect(rows(record, "ligand_coordinates")).toEqual(nearest.map(place));
  expect(feat(record, "ligand_elements")).toEqual(nearest.map((atom) => all.at("atomic_number", atom)));
  const ion = cif([peptide("A", ["ALA", { name: "GLY", observed: false }]), ligand("Z", "ZN")]);
  expect(rows(made(ion, loom.mpnnPipeline({ ligand_atoms: 2 })), "ligand_mask")).toEqual([
    [1, 0],
    [0, 0],
  ]);
});

test("each pass draws another order and other noise, and the mask follows the order", () => {
  const compact = made(
    sample("1a8o"),
    loom.mpnnPipeline({ strict_ar_mask: true, augment_eps: 0.1, k_neighbors: 1 }),
    "compact",
  );
  const [first, again, second] = [0, 0, 1].map((pass) => loom.expand(compact, { pass }));
  expect(feat(again, "rbf")).toEqual(feat(first, "rbf"));
  expect(feat(second, "decoding_order")).not.toEqual(feat(first, "decoding_order"));
  expect(feat(second, "structure_coordinates")).toEqual(feat(compact, "structure_coordinates"));
  const mask = loom.autoregressiveMask(feat(second, "decoding_order"), {
    strict: true,
    tieGroups: feat(compact, "tie_groups"),
  });
  expect(feat(second, "ar_mask")).toEqual([...mask.data]);
  // The first basis of CA–N gives the bond's length back, whose noise is that of two atoms.
  const lengths = [first, second].flatMap((own) =>
    rows(own, "rbf").map((row) => 2 - 1.25 * Math.sqrt(-Math.log(row[5 * 16]))),
  );
  expect(deviation(lengths) / Math.SQRT2).toBeCloseTo(0.1, 1.5);
});

test.each(["af2", "mpnn"])(
  "a cropped %s example says so in its file, the terminal, the viewer and the report",
  async (name) => {
    const folder = scratch();
    const crop = ["crop_size=20", "crop_spatial_probability=1"];
    const featurized = cli(["featurize", sample("1a8o"), "--pipeline", name, "--out", folder, ...crop]);
    expect(featurized.stdout + featurized.stderr).toContain("spatial crop");
    expect(loom.readSafetensors(readFileSync(join(folder, "1a8o.safetensors"))).metadata.crop).toBe("spatial");

    cli(["view", sample("1a8o"), "--pipeline", name, "--out", join(folder, "page.html"), ...crop]);
    expect(readFileSync(join(folder, "page.html"), "utf8")).toMatch(/>spatial</);

    const config = { pipeline: { _target_: name }, files: { _target_: "FileDataset", file_paths: [sample("1a8o")] } };
    await loom.build(config, join(folder, "shards"), { overrides: crop, workers: 1 });
    expect(readFileSync(join(folder, "shards/tallies.jsonl"), "utf8")).toContain('"crop":{"spatial":1}');
  },
);

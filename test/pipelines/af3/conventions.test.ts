// The supplement's corrections, confidence features, inference and conformer libraries.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { dihedral } from "../../../src/geometry/frames.js";
import { fromComponents, openCcd, parse, readSafetensors, toRecord } from "../../../src/index.js";
import {
  between,
  cif,
  cli,
  faultFrom,
  featurize,
  filesIn,
  indexOf,
  ligand,
  links,
  mean,
  peptide,
  range,
  rowsIn,
  TRAINING,
  valuesOf,
} from "../../helpers.js";

const both = (source, options = {}) =>
  ["atomworks", "supplement"].map((convention) => featurize(source, { convention, crop_size: null, ...options }));
const GLYCAN = cif(
  [peptide("A", "ALA ASN GLY SER"), ligand("B", "NAG", [6, 3, 0]), ligand("C", "NAG", [12, 3, 0])],
  links(["covale", "A/ASN/2/ND2", "B/NAG/101/C1"], ["covale", "B/NAG/101/O4", "C/NAG/101/C1"]),
);
const glycan = () => parse(GLYCAN, { ...TRAINING, long_bond_policy: "keep" });

describe("the supplement", () => {
  test("makes UNK one token, MSE a MET, a modified nucleotide N, and a free amino acid a ligand", () => {
    const source = cif([
      peptide("A", "ALA UNK MSE GLY"),
      { id: "B", type: "rna", residues: ["A", "PSU", "G", "C"] },
      ligand("C", "TRP"),
    ]);
    const [, example] = both(parse(source, { ...TRAINING, convert_mse_to_met: false }));
    const runs = (name) => valuesOf(example, name).filter((value, at, all) => value !== all[at - 1]);
    expect(runs("feats.restype")).toEqual([0, 20, 12, 7, 21, 25, 23, 22, 20]);
    expect([
      runs("feats.is_protein"),
      runs("feats.is_ligand"),
      valuesOf(example, "feats.is_atomized").indexOf(1),
    ]).toEqual([[1, 0], [0, 1], 5]);
    expect(indexOf(example.atoms, "A/3/SD")).toBeGreaterThan(0);
  });

  test("gives each unit one entity and one copy number, and ranks residues across a ligand", () => {
    const distinct = (example, ...names) =>
      new Set(
        valuesOf(example, "feats.asym_id").map((_, token) =>
          names.map((name) => valuesOf(example, `feats.${name}`)[token]).join(),
        ),
      ).size;
    const examples = both(glycan());
    expect(examples.map((example) => distinct(example, "asym_id", "entity_id", "sym_id"))).toEqual([3, 2]);
    expect(examples.map((example) => valuesOf(example, "feats.residue_index").at(-1))).toEqual([0, 1]);
  });

  test("gives an anomeric carbon its rows, through the bonded partner", () => {
    const [plain, example] = both(glycan());
    const [centre, partner] = ["B/101/C1", "A/2/ND2"].map((path) => indexOf(example.atoms, path));
    const rowsOf = (own) =>
      rowsIn(toRecord(own, "atomworks"), "feats.chiral_feats").filter(([first]) => first === centre);
    expect([rowsOf(plain).length, rowsOf(example).filter((row) => row.includes(partner)).length]).toEqual([0, 3]);
    for (const row of rowsOf(example))
      expect(Math.sign(row[4])).toBe(Math.sign(dihedral(example.atoms.coord, ...row.slice(0, 4))));
  });

  test("removes crystallization aids from crystal structures only, and keeps other ligands", () => {
    const chains = [peptide("A", "ALA CYS GLY SER"), ligand("B", "GOL"), ligand("C", "NA")];
    const kept = (method) =>
      both(parse(cif(chains, `_exptl.method '${method}'\n`), { ...TRAINING, remove_ccds: [] })).map(
        ({ atoms }) => atoms.chainCount,
      );
    expect([kept("X-RAY DIFFRACTION"), kept("SOLUTION NMR")]).toEqual([
      [1, 2],
      [1, 3],
    ]);
  });

  test("keeps only the bonds of ligands, and in training only short ones", () => {
    const count = (options) => both(glycan(), options).map((example) => example["feats.token_bonds"].shape[0]);
    // 14 in each NAG and two links, which the fixture makes long; 7 in ASN and its two peptide bonds.
    expect([count({ is_inference: true }), count({})]).toEqual([
      [39, 30],
      [39, 28],
    ]);
  });

  test("makes a fifth of the crops contiguous, and does not favour large residues", () => {
    const entry = parse(cif([peptide("A", "GLY TRP GLY TRP")]), TRAINING);
    const crops = range(400).map((seed) => featurize(entry, { convention: "supplement", crop_size: 1 }, seed));
    const spatial = crops.filter(({ metadata }) => metadata.crop === "spatial");
    expect(Math.abs(spatial.length / 400 - 0.8)).toBeLessThan(0.07);
    expect(
      Math.abs(mean(spatial.map((example) => Number(valuesOf(example, "feats.restype")[0] === 7))) - 0.5),
    ).toBeLessThan(0.1);
  });
});

describe("confidence features", () => {
  const source = cif([
    peptide("A", "ALA GLY SER TRP"),
    { id: "B", type: "dna", residues: ["DA", "DT", "DG", "DC"] },
    ligand("C", "ETA"),
    ligand("D", "ZN"),
  ]);
  const [plain, supplement] = both(source, { run_confidence_head: true });
  const framesOf = (example) => rowsIn(example, "confidence_feats.pae_frame_idx_token_lvl_from_atom_lvl");
  const named = (example, token) =>
    framesOf(example)
      [token].map((atom) => example.atoms.at("atom_name", atom))
      .join(" ");

  test("have RF2AA's classes, real atoms and frames, and leave nothing else behind", () => {
    // Ethanolamine is CA, N, C, O. Its chain is N–CA–C–O.
    expect(valuesOf(plain, "confidence_feats.rf2aa_seq")).toEqual([0, 7, 15, 17, 22, 25, 24, 23, 39, 55, 39, 57, 78]);
    expect(
      rowsIn(plain, "confidence_feats.is_real_atom")
        .slice(0, 4)
        .map((row) => row.indexOf(0)),
    ).toEqual([5, 4, 6, 14]);
    const offsets = valuesOf(toRecord(plain, "atomworks"), "confidence_feats.atom_frames").filter(
      (_, at) => at % 2 === 0,
    );
    expect(offsets).toEqual(
      [
        [1, 0, 2],
        [0, -1, 1],
        [-2, 0, 1],
        [-3, -1, 0],
        [0, 0, 0],
      ].flat(),
    );
    expect([named(plain, 0), named(plain, 5), framesOf(plain)[12]]).toEqual([
      "N CA C",
      "O4' C1' C2'",
      [0, plain.atoms.length - 1, 0],
    ]);
    expect(Object.keys(toRecord(plain).tensors).filter((name) => /^(encoded|frames)/.test(name))).toEqual([]);
  });

  test("by the supplement use the nearest atoms, and an ion has no frame", () => {
    expect([named(supplement, 5), named(supplement, 8)]).toEqual(["C1' C3' C4'", "N CA C"]);
    expect(valuesOf(supplement, "confidence_feats.frame_mask")).toEqual([...Array(12).fill(1), 0]);
  });
});

describe("inference", () => {
  test("takes sequences, SMILES and CCD codes, and says when a ligand is removed", () => {
    const entry = fromComponents({
      components: [
        { seq: "ACD", chain_type: "polypeptide(L)" },
        { smiles: "C[C@H](N)O" },
        { ccd_code: "MG" },
        { ccd_code: "GOL" },
      ],
    });
    const example = featurize(entry, { is_inference: true, crop_size: 2 });
    expect([
      example["feats.restype"].shape,
      new Set(valuesOf(example, "feats.ref_mask")),
      example["feats.chiral_centers"].shape,
    ]).toEqual([[8], new Set([1]), [3 * 4, 4]]);
    expect(valuesOf(toRecord(example, "atomworks"), "coord_atom_lvl_to_be_noised").some(Number.isNaN)).toBe(false);
    expect(example.metadata.warnings).toContain("removes GOL");
  });

  test.each(["af3", "rf2aa"])("of a folder of FASTA files runs in %s, and training refuses them", (pipeline) => {
    const folder = filesIn({ "in/x.fasta": ">A|protein\nACDEFGHIK\n>B|ccd\nATP\n" });
    const run = (...words) => cli(["featurize", "--pipeline", pipeline, "--out", folder, ...words]);
    expect(run(join(folder, "in"), "is_inference=true").stdout).toContain("40 tokens");
    expect(readSafetensors(readFileSync(join(folder, "x.safetensors"))).metadata.pipeline).toBe(pipeline);
    expect(run(join(folder, "in/x.fasta")).stderr).toContain("is_inference=true");
  });
});

describe("a conformer library", () => {
  /** The CCD's ideal heavy atoms in reverse order, scaled, and mirrored if the scale is negative. */
  function record(id, scale) {
    const { elements, ideal, bonds } = openCcd().get(id);
    const heavy = range(elements.length)
      .filter((atom) => elements[atom] !== "H")
      .reverse();
    const own = [...bonds].filter(([a, b]) => heavy.includes(a) && heavy.includes(b));
    const cells = (...values) => values.map((value) => String(value).padStart(3)).join("");
    return [
      `${id}\n\n\n${cells(heavy.length, own.length)}  0  0  0  0  0  0  0  0999 V2000`,
      ...heavy.map(
        (atom) =>
          `${range(3)
            .map((axis) => (scale * ideal[3 * atom + axis]).toFixed(4).padStart(10))
            .join("")} ${elements[atom].padEnd(3)} 0  0`,
      ),
      ...own.map(([a, b, type]) => cells(heavy.indexOf(a) + 1, heavy.indexOf(b) + 1, type, 0)),
      "M  END\n$$$$\n",
    ].join("\n");
  }
  const chain = cif([peptide("A", [...Array(12).fill("THR"), "ALA"])]);
  const run = (text) => featurize(chain, { conformer_library: filesIn({ "THR.sdf": text }) });

  test("serves as it is, in any atom order, for the components that it has", () => {
    const example = run(record("THR", 1) + record("THR", 1.1));
    const { ideal, atomNames } = openCcd().get("THR");
    const span = between(ideal, atomNames.indexOf("N"), atomNames.indexOf("CG2"));
    const scales = range(12).map(
      (at) =>
        between(
          example["feats.ref_pos"].data,
          ...["N", "CG2"].map((name) => indexOf(example.atoms, `A/${at + 1}/${name}`)),
        ) / span,
    );
    expect(new Set(scales.map((scale) => scale.toFixed(3)))).toEqual(new Set(["1.000", "1.100"]));
    expect(JSON.parse(example.metadata.conformer_sources)).toEqual({ ALA: "uff-pool", THR: "library" });
  });

  test("is refused if it holds another molecule or stereoisomer", () => {
    expect([record("VAL", 1), record("THR", -1)].map((text) => faultFrom(() => run(text)).problem)).toEqual([
      expect.stringContaining("other heavy atoms"),
      expect.stringContaining("stereoisomer"),
    ]);
  });
});

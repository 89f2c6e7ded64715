// The commands for complexes, and what they add to datasets.
import { join } from "node:path";
import { expect, test } from "vitest";
import { randomMotion } from "../../src/geometry/motion.js";
import * as loom from "../../src/index.js";
import {
  cli,
  faultFrom,
  filesIn,
  folderOf,
  hashOf,
  range,
  rowsOf,
  sample,
  scratch,
  TRAINING,
  through,
  valuesOf,
} from "../helpers.js";

const FILE = sample("4zhl");
const observed = loom.loadStructure(FILE);
const complex = loom.query(observed, "is_polymer");
const part = (chain) => loom.applyMask(complex, loom.chainMask(complex, chain));
const turned = (atoms) => loom.moveAtoms(atoms, randomMotion([1, 2, 3, 4, 5, 6, 7], 0, 1, new Float64Array(12)));
const json = (...args) => JSON.parse(cli([...args, "--json"]).stdout);
const contacts = loom.chainContacts(complex, "U", "P").residueContacts;

test("contacts and sasa give the library's numbers, as JSON and CSV", () => {
  expect(json("contacts", FILE, "--chains", "U,P", "--select", "is_polymer").residue_contacts).toEqual(contacts);
  expect(cli(["contacts", FILE, "--chains", "U,P", "--csv"]).stdout.trim().split("\n")).toEqual([
    "chain1,chain2,residue1,residue2",
    ...loom.chainContacts(observed, "U", "P").residueContacts.map(String),
  ]);
  expect(json("sasa", FILE, "--chains", "U,P")).toMatchObject({
    buried_sasa: loom.buriedSasa(part("U"), part("P")),
    residues: { length: complex.residueCount },
  });
  expect(cli(["contacts", FILE, "--chains", "U,Z"])).toMatchObject({
    status: 2,
    stderr: "error: there is no chain Z. The chains are U, P.\n",
  });
});

test("align takes sequences, FASTA files and structures", () => {
  const fasta = join(filesIn({ "a.fa": ">p\ncpays\nryigc\n" }), "a.fa");
  expect(json("align", fasta, FILE, "--chains", "P")).toMatchObject({
    identity: 1,
    residue_pairs: range(10).map((at) => [at + 1, at + 1]),
  });
  expect(cli(["align", "ACDEFGHIK", "ACDEYGHIK"]).stdout).toContain("ACDEFGHIK\n|||| ||||\nACDEYGHIK");
});

test.each(["pdb", "cif"])("superimpose writes the whole structure, moved, as %s", (format) => {
  const folder = filesIn({ "a.cif": loom.encodeStructure(turned(loom.loadAny(FILE)), "cif") });
  const out = join(folder, `out.${format}`);
  expect(json("superimpose", join(folder, "a.cif"), FILE, "--chains", "U", "--out", out).rmsd).toBeLessThan(0.002);
  const written = loom.loadStructure(out);
  expect([written.length, written.coord.at(-1), loom.resolvedResidues(written)]).toEqual([
    observed.length,
    expect.closeTo(observed.coord.at(-1), 2),
    loom.resolvedResidues(observed),
  ]);
});

test("score goes through a folder on any number of workers, past a bad model", () => {
  const folder = filesIn({
    "whole.pdb": loom.encodeStructure(turned(complex), "pdb"),
    "half.pdb": loom.encodeStructure(part("U"), "pdb"),
    "bad.pdb": "ATOM",
  });
  const [one, two] = [1, 2].map((workers) => cli(["score", folder, FILE, "--csv", "--workers", `${workers}`]));
  expect(two).toMatchObject({
    status: 1,
    stdout: one.stdout,
    stderr: expect.stringMatching(/bad\.pdb.*\n.*half\.pdb: the model has no match for chain P/),
  });
  expect(one.stdout.replaceAll(folder, "")).toMatch(
    /^model,mapping,dockq,lddt,rmsd,ca_rmsd,coverage\n\/half.pdb,U:U,,1,0,0,0.9\d+\n\/whole.pdb,"U:U,P:P",1,1,0(.00\d)?,0(.00\d)?,1\n$/,
  );
});

test("index adds buried areas and interface residues when asked, and a config filters on them", async () => {
  const [folder, out] = [folderOf(["4zhl"]), scratch()];
  await loom.indexFolder(folder, out, { workers: 1, interface_areas: true });
  const [row] = await rowsOf(join(out, "interfaces_df.parquet"));
  const sides = [2, 3].map((side) => new Set(contacts.map((own) => own[side])).size);
  expect(Math.abs(row.buried_sasa - loom.buriedSasa(part("U"), part("P")))).toBeLessThan(3);
  expect([
    row.pn_unit_1_num_interface_residues,
    JSON.parse(row.pn_unit_2_interface_residues).length,
    row.num_interface_residues,
  ]).toEqual([...sides, sides[0] + sides[1]]);
  const config = (least) => ({
    rows: {
      _target_: "IndexedFolder",
      directory: folder,
      table: "interfaces",
      interface_areas: true,
      filters: [`buried_sasa > ${least}`],
    },
  });
  expect((await loom.openDataset(config(500), { workers: 1 })).length).toBe(1);
  await expect(loom.openDataset(config(5000), { workers: 1 })).rejects.toThrow(/leaves none/);
});

test("a chain takes its unbound form's coordinates, and the interface stays the bound one", () => {
  const entry = loom.parse(FILE, TRAINING);
  const isTip = (atoms) => loom.queryMask(atoms, "res_name == 'TRP' and atom_name == 'CH2'");
  const own = loom.query(part("U"), "res_id != 28");
  const tips = isTip(own);
  const bytes = loom.encodeStructure(
    turned(own.with({}, { coord: own.coord.map((value, at) => value + 2 * tips[Math.floor(at / 3)]) })),
    "pdb",
  );
  const dir = filesIn({
    "apo.pdb": bytes,
    [`${hashOf(entry.chainInfo.A.processed_entity_canonical_sequence)}.pdb`]: bytes,
  });
  const run = (args, options) =>
    through(
      entry,
      [
        loom.ExpandAssembly(),
        loom.SwapChainsForUnbound({ dir, ...args }),
        loom.af2Pipeline({ crop_size: null }),
        loom.AddInterfaceMasks(),
      ],
      0,
      options,
    );
  const [bound, swapped] = [run({ probability: 0 }), run({})];
  expect([bound, swapped].map(({ metadata }) => metadata.swapped_units)).toEqual(["[]", '["A_1"]']);
  const moved = range(bound.atoms.length).map((atom) =>
    Math.round(Math.abs(swapped.atoms.coord[3 * atom] - bound.atoms.coord[3 * atom])),
  );
  expect(moved).toEqual(
    Array.from(isTip(bound.atoms), (tip, atom) =>
      bound.atoms.at("occupancy", atom) === 0 ||
      (bound.atoms.at("auth_seq_id", atom) === "28" && bound.atoms.at("chain_id", atom) === "A")
        ? Number.NaN
        : 2 * tip,
    ),
  );
  expect(swapped.atoms.get("bound_x")).toEqual(bound.atoms.coord.filter((_, at) => at % 3 === 0));
  expect(valuesOf(swapped, "feats.interface_mask").filter(Boolean).length).toBe(
    new Set(contacts.flatMap((pair) => [`U${pair[2]}`, `P${pair[3]}`])).size,
  );
  const row = (apo) => ({ queryUnits: ["B_1", "A_1"], extraInfo: { none: null, apo } });
  expect(run({ path_keys: ["none", "apo"] }, row("apo.pdb")).atoms.coord).toEqual(swapped.atoms.coord);
  expect(faultFrom(() => run({ path_keys: ["none", "apo"] }, row(sample("4cup")))).code).toBe("unbound/other-protein");
  const crop = through(
    entry,
    [loom.af2Pipeline({ crop_size: 4, crop_spatial_probability: 1 }), loom.AddInterfaceMasks()],
    0,
    { queryUnits: ["B_1"] },
  );
  const places = range(crop.atoms.residueCount).map(
    (residue) => bound.atoms.residueIndex[crop.crop.rows[crop.atoms.residueStarts[residue]]],
  );
  expect(valuesOf(crop, "feats.interface_mask")).toEqual(
    places.map((place) => valuesOf(bound, "feats.interface_mask")[place]),
  );
});

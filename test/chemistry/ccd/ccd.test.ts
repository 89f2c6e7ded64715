import { spawnSync } from "node:child_process";
import { mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { CcdArchive } from "../../../src/chemistry/ccd/archive.js";
import { packagePath } from "../../../src/core/files.js";
import { AtomFlag, openCcd } from "../../../src/index.js";
import { atomsOf, between, bondType, cif, faultFrom, ligand, loop, namesIn, range, scratch } from "../../helpers.js";

const ATOM_COLUMNS =
  "comp_id atom_id alt_atom_id type_symbol charge pdbx_leaving_atom_flag pdbx_stereo_config model_Cartn_x model_Cartn_y model_Cartn_z pdbx_model_Cartn_x_ideal pdbx_model_Cartn_y_ideal pdbx_model_Cartn_z_ideal";

function definition(id, x) {
  const atoms = [
    `${id} C1 CA C 0 N R ${x} -628.928 2 ? ? ?`,
    `${id} "O'" OA O -1 Y N 1.5 0 0.001 1.2 0 0`,
    `${id} H1 H1 H 0 N N ? ? ? -1 0 0`,
  ];
  const bonds = loop(
    "chem_comp_bond",
    "comp_id atom_id_1 atom_id_2 value_order pdbx_aromatic_flag pdbx_stereo_config",
    [`${id} "O'" C1 DOUB Y Z`, `${id} C1 H1 SING N N`],
  );
  return `data_${id}\n_chem_comp.id ${id}\n_chem_comp.type non-polymer\n_chem_comp.pdbx_modified_date 2020-01-0${1 + (x % 9)}\n${loop("chem_comp_atom", ATOM_COLUMNS, atoms)}${bonds}`;
}

test("the built-in file holds the whole dictionary in under 30 MB", () => {
  const path = packagePath("data/ccd.bin");
  expect(statSync(path).size).toBeLessThan(30e6);
  const totals = { components: 0, atoms: 0, bonds: 0, obsolete: 0 };
  for (const { atomNames, bonds, status } of new CcdArchive(path)) {
    totals.components++;
    totals.atoms += atomNames.length;
    totals.bonds += bonds.count;
    totals.obsolete += Number(status === "OBS");
  }
  // The row counts of the source, which data/README.md names.
  expect(totals).toEqual({ components: 49196, atoms: 2346155, bonds: 2440394, obsolete: 757 });
});

test.each(["000", "ALA", "ATP", "HEM", "NAG", "A1JBI", "ZZZ"])(
  "%s has the atoms of its formula, and sane bonds",
  (id) => {
    const { formula, elements, bonds, ideal } = openCcd().get(id);
    const expected = formula
      .split(" ")
      .flatMap((term) => Array(Number(term.replace(/\D/g, "") || 1)).fill(term.replace(/\d/g, "").toUpperCase()));
    expect(elements.toSorted()).toEqual(expected.sort());
    for (const [a, b] of bonds) expect(between(ideal, a, b)).toSatisfy((length) => length > 0.8 && length < 2.5);
  },
);

test("unknown codes are null", () => {
  expect(["", "!", "ala", "~~~", "ALAX"].map((id) => openCcd().get(id))).toEqual(Array(5).fill(null));
});

test("the script packs components.cif.gz, and every value comes back", () => {
  const folder = scratch();
  const ids = range(40).map((n) => `X${(n * 7) % 40}`);
  writeFileSync(
    join(folder, "components.cif.gz"),
    gzipSync(`${ids.map((id, n) => definition(id, n)).join("")}data_UNL\n_chem_comp.id UNL\n`),
  );
  const run = spawnSync(
    process.execPath,
    [packagePath("scripts/make-ccd.mjs"), join(folder, "components.cif.gz"), join(folder, "ccd.bin")],
    { encoding: "utf8" },
  );
  expect(run.stdout).toContain("41 components, newest change 2020-01-09");
  const ccd = openCcd(join(folder, "ccd.bin"));
  for (const [n, id] of ids.entries()) {
    const found = ccd.get(id);
    expect(found).toMatchObject({
      id,
      type: "NON-POLYMER",
      atomNames: ["C1", "O'", "H1"],
      altNames: ["CA", "OA", "H1"],
      elements: ["C", "O", "H"],
    });
    expect([found.charges, found.flags, found.bondStereo, found.bonds].map((list) => [...list])).toEqual([
      [0, -1, 0],
      [AtomFlag.R, AtomFlag.LEAVING, 0],
      [2, 0],
      [
        [0, 1, 6],
        [0, 2, 1],
      ],
    ]);
    expect(found.model).toEqual(Float32Array.of(n, -628.928, 2, 1.5, 0, 0.001, NaN, NaN, NaN));
    expect(found.ideal).toEqual(Float32Array.of(NaN, NaN, NaN, 1.2, 0, 0, -1, 0, 0));
  }
  expect(ccd.get("UNL").atomNames).toEqual([]);
  expect(faultFrom(() => openCcd(join(folder, "components.cif.gz"))).code).toBe("ccd/damaged");
});

test("a folder of components overrides the built-in ones, and changes the hash", () => {
  const folder = scratch();
  mkdirSync(join(folder, "M/MOH"), { recursive: true });
  writeFileSync(join(folder, "M/MOH/MOH.cif"), definition("MOH", 0));
  const atoms = atomsOf(cif([ligand("A", { name: "MOH", rename: { C: "CA", O: "OA" } }), ligand("B", "ZN")]), {
    ccd_mirror_path: folder,
  });
  expect([namesIn(atoms, "A/101"), bondType(atoms, "A/101/C1", "A/101/O'"), namesIn(atoms, "B/101")]).toEqual([
    ["C1", "O'"],
    6,
    ["ZN"],
  ]);
  expect(openCcd(folder).hash).not.toBe(openCcd().hash);
  expect(faultFrom(() => openCcd(join(folder, "absent"))).code).toBe("ccd/missing");
});

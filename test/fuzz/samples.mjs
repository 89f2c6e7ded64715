// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are interpolations of configs
// A small, good file of each kind, cut from the sample entries where a writer exists.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { packagePath } from "../../lib/core/files.js";
import { readCif } from "../../lib/formats/cif/read.js";
import { encodeStructure, parse, query } from "../../lib/index.js";

const written = (structure, format, options) => Buffer.from(encodeStructure(structure, format, options));
const lines = (...all) => `${all.join("\n")}\n`;
const whole = parse(packagePath("data/samples/4cup.cif.gz"), { preset: "minimal" }).asymUnit.atoms;

/** Three residues and a ligand. */
export const atoms = query(whole, "(chain_id == 'A' and res_id <= 4) or res_name == 'ZYB'");
const rows = Array.from({ length: atoms.length }, (_, atom) => ({
  serial: atom + 1,
  number: atoms.residueIndex[atom] + 1,
  residue: atoms.at("res_name", atom),
  name: atoms.at("atom_name", atom),
  element: atoms.at("element", atom),
  xyz: [...atoms.coord.subarray(3 * atom, 3 * atom + 3)],
}));
const right = (value, width) => String(value).padStart(width);

const ASSEMBLY = lines(
  "loop_",
  ...["assembly_id", "oper_expression", "asym_id_list"].map((name) => `_pdbx_struct_assembly_gen.${name}`),
  "1 (1-2)(1) A,B",
  "loop_",
  "_pdbx_struct_oper_list.id",
  ...[1, 2, 3].flatMap((i) => [
    ...[1, 2, 3].map((j) => `_pdbx_struct_oper_list.matrix[${i}][${j}]`),
    `_pdbx_struct_oper_list.vector[${i}]`,
  ]),
  "1 1 0 0 0 0 1 0 0 0 0 1 0",
  "2 1 0 0 50 0 1 0 0 0 0 1 0",
  "#",
);
const cif = `${written(atoms, "cif")}${ASSEMBLY}`;

/** An archive file with all of its tables, and the atoms of its first residues alone. */
export const archiveCif = gunzipSync(readFileSync(packagePath("data/samples/3jqh.cif.gz")))
  .toString()
  .replace(/^(ATOM|HETATM) +([4-9]\d|\d{3}) .*\n/gm, "");

/** Part of an entry with DNA, ions, water and hydrogens, and one with a modified residue and a disulfide. */
export const entries = [
  ["1lcd", "res_id <= 3 or res_name == 'NA'"],
  ["1a8o", "res_id <= 2 or res_name == 'CYS'"],
].map(([id, part]) => query(parse(packagePath(`data/samples/${id}.cif.gz`), { model: 1 }).asymUnit.atoms, part));

export const component = lines(
  ...["data_MOH", "_chem_comp.id MOH", "_chem_comp.type NON-POLYMER", "loop_"],
  ...["comp_id", "atom_id", "type_symbol", "charge", "model_Cartn_x", "model_Cartn_y", "model_Cartn_z"].map(
    (name) => `_chem_comp_atom.${name}`,
  ),
  ...["MOH C C 0 0 0 0", "MOH O O 0 1.4 0 0", "loop_"],
  ...["comp_id", "atom_id_1", "atom_id_2", "value_order"].map((name) => `_chem_comp_bond.${name}`),
  "MOH C O SING",
);

export const bcif = written(parse(Buffer.from(cif)), "bcif");

export const mmjson = JSON.stringify({
  data_TEST: Object.fromEntries(
    [...readCif(Buffer.from(cif)).blocks[0].categories].map(([name, table]) => [
      name,
      Object.fromEntries(table.columnNames.map((own) => [own, table.strings(own).map((text) => text || null)])),
    ]),
  ),
});

const mol2 = (listed, bonds, substructure) =>
  lines(
    ...["@<TRIPOS>MOLECULE", "sample", `${listed.length} ${bonds.length} 1`, "SMALL", "NO_CHARGES", "@<TRIPOS>ATOM"],
    ...listed.map(
      (row) => `${row.serial} ${row.name} ${row.xyz.map((x) => x.toFixed(3)).join(" ")} ${substructure(row)}`,
    ),
    "@<TRIPOS>BOND",
    ...bonds.map(([a, b], at) => `${at + 1} ${a} ${b} 1`),
  );
const BACKBONE = [
  [1, 2],
  [2, 3],
  [3, 4],
];
export const mol2Structure = mol2(
  rows,
  BACKBONE,
  (row) => `${row.element}.3 ${row.number} ${row.residue}${row.number}`,
);

export const v3000 = lines(
  ...["sample", "  atomloom          3D", "", "  0  0  0     0  0            999 V3000"],
  ...[
    ...["BEGIN CTAB", "COUNTS 3 2 0 0 0", "BEGIN ATOM", "1 C 0 0 0.1 0", "2 C 1.5 0 0 0 VAL=4", "3 O 2 1.3 0 0 CHG=-1"],
    ...["END ATOM", "BEGIN BOND", "1 1 1 2 CFG=1", "2 1 2 3", "END BOND", "END CTAB"],
  ].map((line) => `M  V30 ${line}`),
  "M  END",
);

export const pdbRecords = lines(
  "HEADER    TRANSCRIPTION                           21-MAR-14   4CUP",
  "EXPDTA    X-RAY DIFFRACTION",
  "REMARK   2 RESOLUTION.    1.88 ANGSTROMS.",
  "REMARK 350 BIOMOLECULE: 1",
  "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A, B",
  "REMARK 350   BIOMT1   1  1.000000  0.000000  0.000000        0.00000",
  "REMARK 350   BIOMT2   1  0.000000  1.000000  0.000000        0.00000",
  "REMARK 350   BIOMT3   1  0.000000  0.000000  1.000000        0.00000",
  "REMARK 465   M RES C SSSEQI",
  "REMARK 465     LYS A     5",
  "LINK         N   SER A   1                 C   MET A   2     1555   1555  1.33",
  "CRYST1   80.370   96.120   57.670  90.00  90.00  90.00 C 2 2 21      8",
);

/** What people save or type, by ending. The word `sample` is free text in each that has any. */
export const TEXTS = {
  cif,
  pdb: written(atoms, "pdb").toString(),
  gro: lines(
    "sample",
    right(rows.length, 5),
    ...rows.map(
      ({ number, residue, name, serial, xyz }) =>
        right(number, 5) +
        residue.padEnd(5) +
        right(name, 5) +
        right(serial, 5) +
        xyz.map((x) => right((x / 10).toFixed(3), 8)).join(""),
    ),
    "   5.00000   5.00000   5.00000",
  ),
  psf: lines(
    ...["PSF", "", "       1 !NTITLE", " REMARKS sample", "", `${right(rows.length, 8)} !NATOM`],
    ...rows.map((row) => `${right(row.serial, 8)} A ${row.number} ${row.residue} ${row.name} CT1 0.070000 12.0110 0`),
    ...["", "       3 !NBOND: bonds", BACKBONE.flat().reduce((line, serial) => line + right(serial, 8), "")],
  ),
  fasta: lines(">protein|name=sample", "SMSVKK", "PKRD", ">B|rna", "ACGU", ">C|ccd", "ZYB"),
  a3m: lines(">sample", "SMSVKKPKRD", ">UniRef100_A0 TaxID=9606", "SM-VKaaKPKRD", ">hit OX=10090", "--SVKKPRRE"),
  sdf: written(query(atoms, "res_name == 'ZYB'"), "sdf").toString(),
  mol2: mol2(rows.slice(0, 4), BACKBONE, ({ element }) => `${element}.3 1 LIG1`),
  yaml: lines(
    ...["name: sample", "components:", "  - &chain {seq: SMC(SEP)V, chain_type: protein}", "  - *chain"],
    ...["  - ccd_code: [ZYB]", "    id: Z", "  - glycan: NAG(4-1 NAG)", "bonds:", "  - [A/CYS/3/SG, B/CYS/3/SG]"],
  ),
  yml: lines(
    ...["# A sample config", ...Array(40).fill("# that opens with a long comment"), "defaults: [_self_]"],
    ...["name: sample", "size: &size 384", "pipeline:", "  crop_size: *size", "  steps: [1, 2, {a: yes}]"],
    ...["out: ${name}/${pipeline.crop_size}", "copy: ${pipeline}", "home: ${oc.env:NO_SUCH_NAME,'none'}"],
    ...["picked: ${oc.select:pipeline.steps[2].a,0}", "decoded: ${oc.decode:'[1, 2]'}"],
  ),
  env: lines("SAMPLE_ROOT=/data/sample", "# The mirror", 'export SAMPLE_PDB="${SAMPLE_ROOT}/pdb"', "SAMPLE_N=3"),
  txt: lines("1a8o", "# sample", "4cup", "pdb_00001lcd"),
  csv: lines(
    "pdb_id,resolution,date,method,is_polymer,n_atoms",
    "1a8o,1.7,1998-03-27,sample,True,644",
    '4cup,1.88,2014-03-21,"X-RAY, NEUTRON",False,1107',
    "1lcd,,1993-03-25,NMR,True,1137",
  ),
};

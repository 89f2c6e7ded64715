// Reads every file of the corpus, and writes entries in every format and reads them back.
//   node test/corpus/formats.mjs CORPUS OUT [EVERY]
// Leaves in OUT what formats.py compares with gemmi and Biotite. With EVERY, only each nth archive entry is written.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import { atomsFromArrow, encodeStructure, parse, query, textToStrings } from "../../dist/index.js";

const [corpus, out, every = "1"] = process.argv.slice(2);
const expected = JSON.parse(readFileSync(new URL("formats.json", import.meta.url)));
const filesIn = (folder) =>
  readdirSync(join(corpus, folder), { recursive: true })
    .map((name) => join(folder, name))
    .filter((name) => statSync(join(corpus, name)).isFile())
    .sort();
const problems = [];
const counts = {};
function check(kind, name, problem) {
  counts[kind] = (counts[kind] ?? 0) + 1;
  if (problem) problems.push(`${kind}: ${name}: ${problem}`);
}

const cells = (atoms, name) => (atoms.get(name).codes ? textToStrings(atoms.get(name)) : [...atoms.get(name)]);
const points = (atoms, places = 3) =>
  Array.from({ length: atoms.length }, (_, atom) =>
    [0, 1, 2].map((axis) => atoms.coord[3 * atom + axis].toFixed(places).replace(/^-(0\.0+)$/, "$1")).join(),
  );
const rows = (atoms, names) => {
  const columns = names.map((name) => cells(atoms, name));
  return columns[0].map((_, atom) => columns.map((column) => column[atom]).join(" "));
};
const bonds = (atoms, withType = (type) => type) =>
  Array.from(atoms.bonds, ([a, b, type]) => `${a}-${b}:${withType(type)}`).sort();
function firstDifference(a, b) {
  const at = a.findIndex((row, index) => row !== b[index]);
  return at >= 0 || a.length !== b.length
    ? `${a.at(at)} against ${b.at(at)} (${a.length} and ${b.length} rows)`
    : undefined;
}
const IDS =
  "chain_id res_id ins_code res_name atom_name element charge chain_type hetero pn_unit_id molecule_id chain_entity pn_unit_entity molecule_entity".split(
    " ",
  );
/** By their ids, since a file may order a component's atoms, or the PDB format its chains, in another way. */
function sorted(atoms) {
  const chains = cells(atoms, "chain_id");
  const names = cells(atoms, "atom_name");
  const by = (values, a, b) => (values[a] < values[b] ? -1 : Number(values[a] > values[b]));
  return atoms.select(
    Int32Array.from(names.keys()).sort((a, b) => by(chains, a, b) || by(atoms.residueIndex, a, b) || by(names, a, b)),
  ).atoms;
}
function difference(first, second, names = IDS) {
  const [a, b] = [first, second].map(sorted);
  const moved = a.coord.some(
    (value, at) => !(Math.abs(value - b.coord[at]) < 6e-4) && !(Number.isNaN(value) && Number.isNaN(b.coord[at])),
  );
  return (
    firstDifference(rows(a, names), rows(b, names)) ??
    firstDifference(bonds(a), bonds(b)) ??
    (moved ? "atoms moved" : undefined)
  );
}
const copies = ({ assemblies }) =>
  [...assemblies.values()].flatMap(({ id, copies }) =>
    copies.map(({ chainId, operator, moleculeIid }) => `${id} ${chainId} ${operator.id} ${moleculeIid}`),
  );

mkdirSync(out, { recursive: true });
const written = [];
function write(entry, name, format, options, count) {
  const bytes = encodeStructure(entry, format, options);
  const path = join(out, `${written.length}.${format}`);
  const { atoms } = entry.asymUnit;
  if (format !== "arrow" && atoms.length < 10000) {
    writeFileSync(path, bytes);
    written.push({ name, path, atoms: count ?? atoms.length });
  }
  return bytes;
}

function roundTrips(name, options) {
  const entry = parse(join(corpus, name), options);
  const { atoms } = entry.asymUnit;
  for (const format of ["cif", "bcif"]) {
    const back = parse(write(entry, name, format), options);
    const names =
      atoms.has("nhyd") && ![...entry.components.outsideCcd.values()].includes(null) ? [...IDS, "nhyd"] : IDS;
    // Numbers that need insertion codes, or that fall, become a count in mmCIF.
    const isCounted =
      entry.format === "pdb" &&
      Object.values(entry.chainInfo).some(
        ({ is_polymer, res_id }) => is_polymer && res_id.some((id, at) => id <= res_id[at - 1]),
      );
    check(
      format,
      name,
      difference(
        atoms,
        back.asymUnit.atoms,
        isCounted ? [...names.filter((own) => own !== "res_id" && own !== "ins_code"), "auth_seq_id"] : names,
      ) ?? firstDifference(copies(entry), copies(back)),
    );
  }
  check("arrow", name, difference(atoms, atomsFromArrow(tableFromIPC(write(entry, name, "arrow")))));
  const observed = query(atoms, "~has_nan_coord()");
  try {
    const back = query(
      parse(write(entry, name, "pdb", { include_nan_coords: false }, observed.length), options).asymUnit.atoms,
      "~has_nan_coord()",
    );
    const problem = difference(observed, back, IDS.slice(0, 7));
    check("pdb", name, name in expected.pdb ? (problem ? undefined : "is listed as differing, and does not") : problem);
  } catch (error) {
    check("pdb refused", name, error.code === "write/lossy" ? undefined : error.message);
  }
  const ligands = query(observed, "~is_polymer");
  if (ligands.length === 0 || ligands.length > 150 || ligands.get("atomic_number").includes(0)) return;
  const molecule = parse(
    write(entry, name, "sdf", { select: "~is_polymer", include_nan_coords: false }, ligands.length),
    { add_missing_atoms: false },
  ).asymUnit.atoms;

  const order = (type) => (type >= 5 && type <= 7 ? type - 4 : type);
  check(
    "sdf",
    name,
    firstDifference(rows(ligands, ["element", "charge"]), rows(molecule, ["element", "charge"])) ??
      firstDifference(bonds(ligands, order), bonds(molecule, order)),
  );
}

// Everything parses, or is known to be malformed; the minimal atoms go to formats.py.
const minimal = {};
const parsed = [];
const refused = readFileSync(join(corpus, "../reference/refused.tsv"), "utf8").trim().split("\n").slice(1);
const mirrored = (id) => `pdb/${id.slice(1, 3)}/${id}.cif.gz`;
for (const name of [
  ...["formats", "wild", "small_molecules", "complexes"].flatMap(filesIn),
  ...refused.map((line) => mirrored(line.slice(0, 4))),
]) {
  let code;
  try {
    parse(join(corpus, name), { model: 1 });
    parsed.push(name);
  } catch (error) {
    code = error.code;
  }
  check("parse", name, code === expected.malformed[name] ? undefined : `gave ${code}`);
  if (!name.startsWith("small_molecules") && !name.includes(".sdf"))
    minimal[name] = [
      ...query(
        parse(join(corpus, name), { preset: "minimal", model: 1 }).asymUnit.atoms,
        "atomic_number != 1 and ~has_nan_coord()",
      ).coord,
    ];
}

// An entry's files give the same atoms, wherever they hold the same revision.
for (const name of filesIn("formats")) {
  const id = basename(name).slice(0, 4);
  const twin = [mirrored(id), `formats/${id}.bcif.gz`].find(
    (other) => other !== name && existsSync(join(corpus, other)),
  );
  if (!twin) continue;
  const [own, other] = [name, twin].map((file) => {
    const { atoms } = parse(join(corpus, file), { model: 1, remove_waters: false, hydrogen_policy: "remove" }).asymUnit;
    const places = points(atoms);
    return rows(atoms, ["res_name", "atom_name", "element", "charge", "nhyd", "is_polymer"])
      .map((row, atom) => `${row} ${places[atom]}`)
      .sort();
  });
  const problem = firstDifference(own, other);
  check(
    "same atoms",
    name,
    name in expected.revisions ? (problem ? undefined : "is listed as another revision, and is the same") : problem,
  );
}

// An entry's options go by its place among all, so that it gets the same ones in a sample.
const lists = [filesIn("pdb"), parsed.filter((own) => !own.startsWith("formats") || own.includes(".pdb"))];
for (const [at, name] of lists.flatMap((list) => [...list.entries()]).filter(([at]) => at % Number(every) === 0)) {
  try {
    roundTrips(
      name,
      at % 12 < 6
        ? { model: 1 }
        : {
            model: 1,
            preset: "rcsb",
            hydrogen_policy: "remove",
            add_bond_types_from_struct_conn: ["covale", "disulf", "metalc"],
          },
    );
  } catch (error) {
    check("round trip", name, error.message);
  }
}

writeFileSync(join(out, "index.json"), JSON.stringify({ minimal, written }));
console.log(counts);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;

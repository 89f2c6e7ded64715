import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { extract } from "tar-stream";
import { onTestFinished } from "vitest";
import { packagePath } from "../src/core/files.js";
import {
  af3Pipeline,
  Compose,
  exampleFromEntry,
  openCcd,
  parse,
  Rng,
  readSafetensors,
  readTable,
} from "../src/index.js";
import { modelBytes } from "../src/kernels/onnx/graph.js";

export const SAMPLES = packagePath("data/samples");
export const SAMPLE_IDS = readdirSync(SAMPLES)
  .filter((name) => name.endsWith(".gz"))
  .map((name) => name.slice(0, 4));
export const CLI = packagePath("dist/cli/main.js");
export const TRAINING = { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" };

export const sample = (id) => join(SAMPLES, `${id}.cif.gz`);
export const sampleText = (id) => gunzipSync(readFileSync(sample(id))).toString();
export const range = (length) => Array.from({ length }, (_, index) => index);
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const deviation = (values) => Math.sqrt(mean(values.map((value) => value * value)) - mean(values) ** 2);

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "atomloom test "));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function cli(args, env = {}) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: "utf8", env: { ...process.env, ...env } });
}

/** The same, beside a server of the test's own, or other commands. */
export function cliAside(args, env = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of Object.keys(output))
    child[name].on("data", (chunk) => {
      output[name] += chunk;
    });
  return new Promise((resolve) => child.on("close", (status) => resolve({ status, ...output })));
}

export function faultFrom(action) {
  try {
    action();
  } catch (error) {
    return error.fault ?? error;
  }
  throw new Error("nothing was thrown");
}

/** Kolmogorov–Smirnov distance from a distribution, times √n. Above 1.95 happens once in a thousand. */
export function ksStatistic(values, cdf) {
  const sorted = [...values].sort((a, b) => a - b);
  const gaps = sorted.map((value, at) =>
    Math.max(cdf(value) - at / sorted.length, (at + 1) / sorted.length - cdf(value)),
  );
  return gaps.reduce((a, b) => Math.max(a, b)) * Math.sqrt(sorted.length);
}

/** Abramowitz and Stegun 7.1.26. */
export function normalCdf(value) {
  const x = Math.abs(value) / Math.SQRT2;
  const t = 1 / (1 + 0.3275911 * x);
  const tail = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
  return 0.5 + 0.5 * Math.sign(value) * (1 - tail * Math.exp(-x * x));
}

export function loop(category, columns, rows) {
  return `loop_\n${columns
    .split(" ")
    .map((name) => `_${category}.${name}\n`)
    .join("")}${rows.join("\n")}\n`;
}

const SITE =
  "group_PDB type_symbol label_atom_id label_alt_id label_comp_id label_asym_id label_entity_id label_seq_id auth_seq_id Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_PDB_model_num";
const POLYMERS = { protein: "polypeptide(L)", dna: "polydeoxyribonucleotide", rna: "polyribonucleotide" };

/**
 * A small mmCIF file. Each chain is {id, type?, residues, at?}; a residue is a code, or {name, omit?, add?, alt?,
 * rename?, observed?}. Atoms are the CCD's heavy atoms, less the leaving ones, at its ideal coordinates 4 Å apart.
 */
export function cif(chains, more = "") {
  const [site, entities, polymers, sequence] = [[], [], [], []];
  for (const [index, { id, type, residues, at = [0, 20 * index, 0] }] of chains.entries()) {
    entities.push(`${index + 1} ${type ? "polymer" : "non-polymer"}`);
    if (type) polymers.push(`${index + 1} ${POLYMERS[type]}`);
    for (const [position, given] of residues.entries()) {
      const {
        name,
        omit = [],
        add = [],
        alt = {},
        rename = {},
        observed = true,
      } = given.name ? given : { name: given };
      if (type) sequence.push(`${index + 1} ${position + 1} ${name}`);
      const { atomNames, elements, flags, ideal } = openCcd().get(name);
      for (const [atom, atomName] of observed ? atomNames.entries() : []) {
        if (omit.includes(atomName) || (!add.includes(atomName) && (elements[atom] === "H" || flags[atom] & 2)))
          continue;
        for (const [shift, tag] of [...(alt[atomName] ?? ".")].entries()) {
          const xyz = range(3).map((axis) =>
            (ideal[3 * atom + axis] + at[axis] + (axis === 0 ? 4 * position + shift / 4 : 0)).toFixed(3),
          );
          const ids = `"${rename[atomName] ?? atomName}" ${tag} ${name} ${id} ${index + 1} ${type ? position + 1 : "."} ${position + 101}`;
          site.push(`${type ? "ATOM" : "HETATM"} ${elements[atom]} ${ids} ${xyz.join(" ")} 1 ${10 + atom} 1`);
        }
      }
    }
  }
  const tables =
    polymers.length > 0
      ? loop("entity_poly", "entity_id type", polymers) + loop("entity_poly_seq", "entity_id num mon_id", sequence)
      : "";
  return Buffer.from(
    `data_test\n_entry.id TEST\n${loop("entity", "id type", entities)}${tables}${more}${loop("atom_site", SITE, site)}`,
  );
}

/** Rows of [kind, "A/CYS/2/SG", "B/LIG/101/C1", distance?]. Numbers above 100 are the author's. */
export function links(...rows) {
  const end = (path) => {
    const [chain, name, number, atom] = path.split("/");
    return `${chain} ${name} ${number > 100 ? `. ${number}` : `${number} ?`} "${atom}"`;
  };
  const columns = [1, 2].map(
    (n) =>
      `ptnr${n}_label_asym_id ptnr${n}_label_comp_id ptnr${n}_label_seq_id ptnr${n}_auth_seq_id ptnr${n}_label_atom_id`,
  );
  return loop(
    "struct_conn",
    `conn_type_id ${columns.join(" ")} pdbx_dist_value`,
    rows.map(([kind, a, b, distance = 1.5]) => `${kind} ${end(a)} ${end(b)} ${distance}`),
  );
}

/** Assembly 1 of these chains. Operators are {id: [turn about z in degrees, x, y, z]}. */
export function assembly(expression, chainIds, operators) {
  const items = [1, 2, 3].map((i) => `matrix[${i}][1] matrix[${i}][2] matrix[${i}][3] vector[${i}]`).join(" ");
  const rows = Object.entries(operators).map(([id, [degrees, x = 0, y = 0, z = 0]]) => {
    const [cos, sin] = [Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180).toFixed(10));
    return `${id} ${cos} ${-sin} 0 ${x} ${sin} ${cos} 0 ${y} 0 0 1 ${z}`;
  });
  return (
    loop("pdbx_struct_assembly_gen", "assembly_id oper_expression asym_id_list", [`1 '${expression}' ${chainIds}`]) +
    loop("pdbx_struct_oper_list", `id ${items}`, rows)
  );
}

export const peptide = (id, residues, at) => ({ id, type: "protein", residues: residues.split?.(" ") ?? residues, at });
export const ligand = (id, residue, at) => ({ id, residues: [residue], at });

export function atomsOf(source, options = {}) {
  return parse(source, { hydrogen_policy: "remove", ...options }).asymUnit.atoms;
}

export const pathOf = (atoms, atom) =>
  ["chain_id", "res_id", "atom_name"].map((name) => atoms.at(name, atom)).join("/");
export const indexOf = (atoms, path) => range(atoms.length).findIndex((atom) => pathOf(atoms, atom) === path);
export const valueAt = (atoms, name, path) => atoms.at(name, indexOf(atoms, path));
export const pointAt = (coord, atom) => [...coord.subarray(3 * atom, 3 * atom + 3)];
export const between = (coord, a, b) =>
  Math.hypot(...range(3).map((axis) => coord[3 * a + axis] - coord[3 * b + axis]));

export function namesIn(atoms, residue) {
  return range(atoms.length).flatMap((atom) =>
    pathOf(atoms, atom).startsWith(`${residue}/`) ? [atoms.at("atom_name", atom)] : [],
  );
}

export function bondType(atoms, first, second) {
  const ends = [indexOf(atoms, first), indexOf(atoms, second)];
  return [...atoms.bonds].find(([a, b]) => ends.includes(a) && ends.includes(b))?.[2];
}

export function featurize(source, options = {}, seed = 0, exampleOptions = {}) {
  const entry = source.asymUnit ? source : parse(source, TRAINING);
  return af3Pipeline(options).apply(exampleFromEntry(entry, exampleOptions), Rng.fromSeed(seed));
}

export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8"));
export const failuresOf = (folder) =>
  readFileSync(join(folder, "failures.jsonl"), "utf8")
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Read by another tar implementation than the one that wrote them. */
export async function examplesOf(folder) {
  const examples = [];
  for (const { name } of manifestOf(folder).shards) {
    const archive = extract();
    archive.end(readFileSync(join(folder, name)));
    for await (const member of archive) {
      const chunks = [];
      for await (const chunk of member) chunks.push(chunk);
      examples.push({ name: member.header.name, ...readSafetensors(Buffer.concat(chunks)) });
    }
  }
  return examples;
}

export function folderOf(good, bad = {}) {
  const folder = scratch();
  for (const id of good) copyFileSync(sample(id), join(folder, `${id}.cif.gz`));
  for (const [name, text] of Object.entries(bad)) writeFileSync(join(folder, name), text);
  return folder;
}

export async function rowsOf(path, options) {
  const table = await readTable(path, options);
  return range(table.length).map((row) => table.row(row));
}

/** The example after these steps, for a file, its bytes or an entry. */
export function through(source, steps, seed = 0, exampleOptions = {}) {
  const entry = source.asymUnit ? source : parse(source, TRAINING);
  return Compose.of(steps).apply(exampleFromEntry(entry, exampleOptions), Rng.fromSeed(seed));
}

export const valuesOf = (holder, name) => Array.from((holder.tensors ?? holder)[name].data, Number);

/** A tensor's values, split along its last dimension. */
export function rowsIn(holder, name) {
  const [values, width] = [valuesOf(holder, name), (holder.tensors ?? holder)[name].shape.at(-1)];
  return range(values.length / width).map((row) => values.slice(row * width, (row + 1) * width));
}

/** A new folder with these files, whose names may have folders. */
export function filesIn(files, folder = scratch()) {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

export const hashOf = (sequence, digits = 11) => createHash("sha256").update(sequence).digest("hex").slice(0, digits);

/** The path of an ONNX model that doubles a batch of int64 rows, as floats. */
export function doublingModel() {
  const model = modelBytes("double", {
    inputs: { classes: ["I64", "batch", "tokens"] },
    outputs: { doubled: ["F32", "batch", "tokens"] },
    build: (g, { classes }) => ({ doubled: g.op("Mul", g.cast(classes, "F32"), g.float(2)) }),
  });
  return join(filesIn({ "double.onnx": model }), "double.onnx");
}

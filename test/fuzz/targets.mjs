// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are interpolations of configs
// Every reader and parser, with good samples. `read` must return, or throw an AtomloomError.
// It gets bytes if its samples are bytes, and text if they are text. A new reader needs one line here.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { decode, encode } from "@msgpack/msgpack";
import { environment } from "../../lib/config/environment.js";
import { loadConfig } from "../../lib/config/load.js";
import { treeFromOverrides } from "../../lib/config/overrides.js";
import { readIds } from "../../lib/datasets/ids.js";
import { readLiteral } from "../../lib/datasets/python-literal.js";
import { unpack } from "../../lib/formats/bytes.js";
import { readSmiles } from "../../lib/formats/molecules/smiles.js";
import { readMsas } from "../../lib/formats/msa/msa.js";
import { readTarMember, TAR_END, tarMember } from "../../lib/formats/tar.js";
import { readTorch } from "../../lib/formats/torch.js";
import { zipMembers } from "../../lib/formats/zip.js";
import { compressZstd } from "../../lib/formats/zstd.js";
import * as loom from "../../lib/index.js";
import { PDB_IDS, readSelection } from "../../lib/mirror/selection.js";
import { decodeEntry, encodeEntry } from "../../lib/parse/cache/record.js";
import { Store } from "../../lib/parse/cache/store.js";
import { openFrames, readTopology } from "../../lib/parse/trajectory/frame-files.js";
import { tensor, torchFile, zip } from "../torch-file.mjs";
import { dcd, netcdf, trr, xtc } from "../trajectory-files.mjs";
import {
  archiveCif,
  atoms,
  bcif,
  component,
  entries,
  mmjson,
  mol2Structure,
  pdbRecords,
  TEXTS,
  v3000,
} from "./samples.mjs";

const bytesOf = (...all) => all.map((own) => Buffer.from(own));
const named = (bytes) => ({ name: "sample", bytes });

/** The path of the contents, in the working folder, which the fuzzer makes and removes. */
function saved(name, contents) {
  // Writing over a file makes some file systems flush it.
  rmSync(name, { force: true });
  writeFileSync(name, contents);
  return name;
}

function structure(bytes) {
  for (const assembly of loom.parse(bytes).assemblies.values()) assembly.expand();
}

function frames(bytes) {
  const { frames: all } = openFrames(bytes);
  for (let index = 0; index < Math.min(all.frameCount, 4); index++) all.read(index);
}

const written = (format) =>
  bytesOf(...entries.map((own) => loom.encodeStructure(own, format, { include_nan_coords: false })));
const cleaned = (bytes) => loom.parse(bytes, { preset: "rcsb", hydrogen_policy: "remove" });
const built = (component) => loom.fromComponents({ components: [component] });
const torch = (bytes) => readTorch(named(bytes));
const alignment = (bytes) => Array.from(readMsas(named(bytes)), (msa) => msa.taxon(msa.depth - 1));
const moves = [[atoms.coord, atoms.coord.map((x) => x + 1)].map((own) => [...own]), [50, 50, 50]];
const tensors = torchFile({
  xyz: tensor([2, 3], new Float32Array(6)),
  ids: ["a", { mask: tensor([2], Uint8Array.of(1, 0)) }],
});
const [[, readPickle], ...storages] = zipMembers(tensors);
const withPickle = (bytes) => zip([["archive/data.pkl", bytes], ...storages.map(([name, read]) => [name, read()])]);
const example = loom.writeSafetensors({
  tensors: { a: loom.Tensor.zeros("F32", [2, 3]), b: loom.Tensor.zeros("I64", [2]) },
  metadata: { id: "sample" },
});

/** `pickle.dumps({"a": numpy.ones(2, "f4"), "b": numpy.array(["x"], "S1")}, 3)`, without its memo. */
const numpyPickle = (() => {
  const text = (value) => `X${String.fromCharCode(value.length)}\0\0\0${value}`;
  const array = (size, type, data) =>
    `cnumpy.core.multiarray\n_reconstruct\n)R(K\x01K${size}\x85cnumpy\ndtype\n${text(type)}\x85R\x89C${String.fromCharCode(data.length)}${data}tb`;
  const entries = [text("a"), array("\x02", "f4", "\0\0\x80?\0\0\x80?"), text("b"), array("\x01", "S1", "x")];
  return Buffer.from(`\x80\x03}q\0(${entries.join("")}u.`, "latin1");
})();

/** BinaryCIF as JSON text, so that mutations reach its counts and encodings and leave the MessagePack whole. */
const bcifTree = JSON.stringify(decode(Uint8Array.from(bcif)), (_, value) =>
  value instanceof Uint8Array ? `bytes ${Buffer.from(value).toString("base64")}` : value,
);
function fromBcifTree(text) {
  let bytes;
  try {
    bytes = encode(
      JSON.parse(text, (_, value) => (value?.startsWith?.("bytes ") ? Buffer.from(value.slice(6), "base64") : value)),
    );
  } catch {
    return;
  }
  structure(bytes);
}

/** A store's two files end to end: the line of its one key, and then the record. */
const KEY = Buffer.alloc(16, 7);
function storeFiles() {
  new Store("seed").add(KEY, encodeEntry(loom.parse(Buffer.from(TEXTS.cif))));
  return Buffer.concat(
    readdirSync("seed")
      .sort()
      .map((name) => readFileSync(join("seed", name))),
  );
}
function cached(bytes) {
  mkdirSync("store", { recursive: true });
  saved("store/host.keys", bytes.subarray(0, 32));
  saved("store/host.pack", bytes.subarray(32));
  const record = new Store("store").get(KEY);
  if (record instanceof Uint8Array) decodeEntry(record, loom.openCcd(), (ids) => ids);
}

function config(text) {
  const { unresolved } = loadConfig(saved("config.yaml", text), [], []);
  for (const [, fault] of unresolved) throw new loom.UsageError(fault);
}

async function checked(text) {
  const { faults } = await loom.checkConfig(saved("config.yaml", text));
  for (const fault of faults) if (fault.code === "internal") throw new loom.UsageError(fault);
}

function variables(bytes) {
  mkdirSync("env", { recursive: true });
  saved("env/.env", bytes);
  return environment("env");
}

mkdirSync("db");
saved("db/small.yaml", "# @package _global_\nport: 1\n");
saved("table.csv", TEXTS.csv);

/** Samples by name of target, and how to read one. */
// biome-ignore format: a line a target
export const TARGETS = {
  cif: [bytesOf(TEXTS.cif, archiveCif), structure],
  "cif-cleaned": [written("cif"), cleaned],
  "pdb-cleaned": [written("pdb"), cleaned],
  "ccd-component": [bytesOf(component), structure],
  bcif: [[bcif], structure],
  "bcif-tree": [[bcifTree], fromBcifTree],
  mmjson: [bytesOf(mmjson), structure],
  pdb: [bytesOf(TEXTS.pdb, pdbRecords + TEXTS.pdb), structure],
  gro: [bytesOf(TEXTS.gro, TEXTS.gro + TEXTS.gro), structure],
  models: [bytesOf(TEXTS.gro + TEXTS.gro, TEXTS.pdb + TEXTS.pdb), frames],
  psf: [bytesOf(TEXTS.psf), (bytes) => readTopology(bytes).file.model(0, [])],
  sdf: [bytesOf(TEXTS.sdf, v3000), structure],
  mol2: [bytesOf(TEXTS.mol2, mol2Structure), structure],
  smiles: [["C[C@H](N)C(=O)[O-]", "F/C=C\\c1ccc2[nH]ccc2c1.[Na+]", "C%10CC%10->[Fe+2]"], readSmiles],
  "smiles-built": [["C[C@H](N)O", "F/C=C/c1cc[nH]c1"], (smiles) => built({ smiles })],
  fasta: [bytesOf(TEXTS.fasta), structure],
  components: [bytesOf(TEXTS.yaml), structure],
  sequence: [["MK(SEP)V*", "ACGU(PSU)"], (seq) => built({ seq })],
  glycan: [["NAG(4-1 BMA(3-1 MAN)(6-1 MAN))"], (glycan) => built({ glycan })],
  a3m: [bytesOf(TEXTS.a3m, `#4,6\t1,1\n${TEXTS.a3m}`), alignment],
  stockholm: [bytesOf("# STOCKHOLM 1.0\n#=GS b DE OX=9606\na SM.SV\nb SMkS-\n\na KK\nb KR\n//\n"), alignment],
  dcd: [[dcd(...moves), dcd(...moves, { isLittle: false, mark: 8 })], frames],
  xtc: [[xtc(...moves)], frames],
  trr: [[trr(...moves), trr(...moves, 8)], frames],
  netcdf: [[netcdf(...moves), netcdf(...moves, 5)], frames],
  packed: [bytesOf(gzipSync(TEXTS.csv), compressZstd(Buffer.from(TEXTS.csv)), Buffer.from(TEXTS.csv, "utf16le")), (bytes) => unpack(named(bytes))],
  csv: [bytesOf(TEXTS.csv, TEXTS.csv.replaceAll(",", ";")), (bytes) => loom.readTable(saved("sample.csv", bytes))],
  mrc: [bytesOf(loom.encodeMap(loom.densityMap(loom.generatePeptides("AG"), { buffer: 0 }))), loom.readMap],
  peptide: [["ALA-D-PHE-MSE:acdU"], (text) => loom.generatePeptides(text, { hydrogens: true }).toStack()],
  safetensors: [bytesOf(example), loom.readSafetensors],
  tar: [[Buffer.concat([...tarMember("0", example), ...tarMember("1", example), TAR_END])], (bytes) => readTarMember(saved("sample.tar", bytes), "1")],
  zip: [[tensors], torch],
  pickle: [[numpyPickle], torch],
  "torch-pickle": [[readPickle()], (bytes) => torch(withPickle(bytes))],
  cache: [[storeFiles()], cached],
  config: [[TEXTS.yml, "defaults:\n  - db: small\n  - optional db@a.b: none\n  - _self_\nbase: &b {x: 1}\nc: {<<: *b, y: '${.x}'}\n"], config],
  "config-checked": [["seed: 1\npipeline: {crop_size: 128}\nparse: {model: 1}\ndataset:\n  _target_: PandasDataset\n  data: table.csv\n  name: a\n  filters: [resolution < 3]\n"], checked],
  words: [["a.b[0]=1 +c={d:[1,2]} ++e=${a.b} ~f=3"], (text) => loadConfig({ a: { b: [0] }, f: 3 }, text.split(" "), [])],
  "bare-words": [["remove_ccds=[SO4,001] a.b={c:None} model=1"], (text) => treeFromOverrides(text.split(" "))],
  filter: [["1 < resolution <= 2.5 & ~method.str.contains('^X-(RAY|ray)+\\Z', case=False)", "date > '2000-01-01' or pdb_id in ['1a8o'] and not `n_atoms`.isna()"], (text) => loom.readTable("table.csv", { filters: [text] })],
  query: [["(res_id >= 2) & ~sel('A/*/1-2') | atom_name.isin(['CA'])", "apply_and_spread('residue', x > -1e3, 'any') and sa_mask('charge') or has_bonds()"], (text) => loom.queryMask(atoms, text)],
  path: [["A/*/[1-2,4]/CA,B", "A1-3", "A/SER`1/N/1"], (text) => loom.pathMask(atoms, text)],
  operators: [["(1-2)(1,2)", "1,2"], (text) => structure(Buffer.from(TEXTS.cif.replace("(1-2)(1)", () => `"${text}"`)))],
  literal: [["{'a': [1, 2.5, None], \"b\": (np.str_('x'), set(), {True})}"], readLiteral],
  ids: [bytesOf(TEXTS.txt), (bytes) => [readIds(saved("ids.txt", bytes)), readSelection(PDB_IDS, [], "ids.txt")]],
  env: [bytesOf(TEXTS.env), variables],
};

// Short hashes of examples and entries, one for each part, so that a difference names what moved.
import { createHash } from "node:crypto";

export const hash = (data) => createHash("sha256").update(data).digest("hex").slice(0, 12);

const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** Short text stands for itself. */
const textDigest = (text) => (text.length <= 24 ? text : `#${hash(text)}`);

/** Maps, sets and typed arrays become lists, and the keys of objects are sorted. */
function canonical(value) {
  if (value instanceof Map || value instanceof Set || Array.isArray(value) || ArrayBuffer.isView(value))
    return Array.from(value, canonical);
  if (typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))) return String(value);
  if (value === null || typeof value !== "object") return value;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, canonical(value[key])]));
}

export const valueDigest = (value) => hash(JSON.stringify(canonical(value)) ?? "undefined");

export const tensorDigest = ({ dtype, shape, data }) => `${dtype} [${shape}] ${hash(bytesOf(data))}`;

export function tensorDigests(tensors) {
  return Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [name, tensorDigest(tensor)]));
}

/** Each tensor and each metadata key. */
export function recordDigests({ tensors, metadata }) {
  const digests = tensorDigests(tensors);
  for (const [key, text] of Object.entries(metadata)) digests[`metadata ${key}`] = textDigest(text);
  return digests;
}

/** The same, and the whole safetensors file, in which their order counts too. */
export function fileDigests(loom, record) {
  return { "whole file": hash(loom.writeSafetensors(record)), ...recordDigests(record) };
}

/** What `after` adds to `before`, changes in it, or drops from it. */
export function changesFrom(before, after) {
  const changes = Object.fromEntries(Object.entries(after).filter(([name, digest]) => before[name] !== digest));
  const dropped = Object.keys(before).filter((name) => !(name in after));
  return dropped.length > 0 ? { ...changes, dropped: dropped.sort().join(" ") } : changes;
}

/** The values of a column, whatever codes its strings have. */
function columnDigest(loom, column) {
  if (ArrayBuffer.isView(column)) return `${column.constructor.name} ${hash(bytesOf(column))}`;
  return `text ${hash(loom.textToStrings(column).join("\n"))}`;
}

/** Every NaN is given the same bits, which arithmetic does not promise. */
const coordinateDigest = (coord) => hash(bytesOf(coord.map((value) => (Number.isNaN(value) ? Number.NaN : value))));

export function atomDigests(loom, atoms) {
  const digests = {
    atoms: String(atoms.length),
    coord: coordinateDigest(atoms.coord),
    "bond pairs": hash(bytesOf(atoms.bonds.pairs)),
    "bond types": hash(bytesOf(atoms.bonds.types)),
    "residue starts": hash(bytesOf(atoms.residueStarts)),
    "chain starts": hash(bytesOf(atoms.chainStarts)),
    "column order": hash(atoms.names.join()),
  };
  for (const name of atoms.names) digests[`column ${name}`] = columnDigest(loom, atoms.get(name));
  return digests;
}

const FACTS = ["chainInfo", "ligandInfo", "metadata", "extraInfo", "format", "inferred", "warnings"];

/** All that `parse` gives. */
export function entryDigests(loom, entry) {
  const { asymUnit, assemblies, components, laterModels } = entry;
  const digests = atomDigests(loom, asymUnit.atoms);
  digests.models = valueDigest(asymUnit.coords.map(coordinateDigest));
  digests.assemblies = valueDigest([...assemblies].map(([id, { copies }]) => [id, copies]));
  digests.outsideCcd = valueDigest(components.outsideCcd);
  digests.laterModels = valueDigest(laterModels.map((model) => entryDigests(loom, model)));
  for (const fact of FACTS) digests[fact] = valueDigest(entry[fact]);
  return digests;
}

/** A line for each difference between two trees of digests. */
export function differences(pinned, found, path = []) {
  const isTree = (value) => typeof value === "object" && value !== null;
  if (isTree(pinned) && isTree(found)) {
    const keys = new Set([...Object.keys(pinned), ...Object.keys(found)]);
    return [...keys].flatMap((key) => differences(pinned[key], found[key], [...path, key]));
  }
  if (pinned === found) return [];
  const show = (value) => (isTree(value) ? "present" : (value ?? "absent"));
  return [`${path.join(": ")}: was ${show(pinned)}, is ${show(found)}`];
}

import { join } from "node:path";
import * as loom from "../../../src/index.js";
import { filesIn, range, sample } from "../../helpers.js";
import { dcd, netcdf, trr, xtc } from "../../trajectory-files.mjs";

export const models = loom.loadAny(sample("1as5"));
const { atoms } = models;
export const frames = models.coords.slice(0, 4).map((coord) => [...coord]);
export const BOX = [40, 50, 60];
export const label = (atom) => ["res_id", "res_name", "atom_name"].map((name) => atoms.at(name, atom));
export const lines = (line) =>
  range(atoms.length)
    .map((atom) => `${line(atom, ...label(atom))}\n`)
    .join("");
export const xyz = (frame, atom, scale, width, digits) =>
  range(3)
    .map((axis) => (frame[3 * atom + axis] / scale).toFixed(digits).padStart(width))
    .join("");

export const pdbOf = (some) =>
  some
    .map(
      (frame) =>
        `CRYST1   40.000   50.000   60.000  90.00  90.00  90.00 P 1\nMODEL\n${lines((atom, id, code, name) => `ATOM  ${`${atom + 1}`.padStart(5)} ${name.padEnd(4)} ${code} A${`${id}`.padStart(4)}    ${xyz(frame, atom, 1, 8, 3)}  1.00  7.00`)}ENDMDL\n`,
    )
    .join("");
export const groOf = (some) =>
  some
    .map(
      (frame) =>
        `title\n${atoms.length}\n${lines((atom, id, code, name) => `${`${id}`.padStart(5)}${code.padEnd(5)}${name.padStart(5)}${`${atom + 1}`.padStart(5)}${xyz(frame, atom, 10, 8, 3)}`)}4 5 6\n`,
    )
    .join("");
export const bonds = [...atoms.bonds];
export const PSF = `PSF EXT\n\n 1 !NTITLE\n* a peptide\n\n ${atoms.length} !NATOM\n${lines((atom, id, code, name) => ` ${atom + 1} PROA ${id} ${code} ${name} X -0.100000 12.0110 0`)}\n ${bonds.length} !NBOND: bonds\n${bonds.map(([a, b]) => ` ${a + 1} ${b + 1}\n`).join("")}`;
export const cifOf = (count) =>
  loom.encodeStructure(new loom.AtomArrayStack(atoms, models.coords.slice(1, count)), "cif");

export const FILES = {
  "a.dcd": dcd(frames, BOX),
  "big-endian.dcd": dcd(frames, BOX, { isLittle: false, mark: 8 }),
  "a.xtc": xtc(frames, BOX),
  "a.trr": trr(frames, BOX).subarray(0, -(84 + 36 + 12 * atoms.length)),
  "double.trr": trr(frames, BOX, 8).subarray(0, -(92 + 72 + 24 * atoms.length)),
  ...Object.fromEntries([1, 2, 5].map((version) => [`${version}.nc`, netcdf(frames, BOX, version)])),
  "a.pdb": Buffer.from(pdbOf(frames)),
  "a.gro": Buffer.from(groOf(frames)),
  "a.cif": cifOf(4),
};
export const saved = (name, bytes) => join(filesIn({ [name]: bytes }), name);
export const farthest = (a, b) =>
  a.length === b.length ? a.reduce((most, value, at) => Math.max(most, Math.abs(value - b[at])), 0) : Infinity;

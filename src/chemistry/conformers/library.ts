// A user's own conformers: a folder with an SDF file for each component, and a record for each conformer.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { BoundedCache } from "../../core/collections.js";
import { gather, sequence } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import { sha256 } from "../../core/files.js";
import { readSource, unpack } from "../../formats/bytes.js";
import { Lines } from "../../formats/lines.js";
import type { MoleculeRecord } from "../../formats/molecules/molecule.js";
import { readMolfiles } from "../../formats/molecules/molfile.js";
import { dihedral } from "../../geometry/frames.js";
import type { Coordinates } from "../../geometry/motion.js";
import { gatherPoints } from "../../geometry/points.js";
import { Bonds } from "../../structure/bonds.js";
import { atomicNumber, Element } from "../../structure/elements.js";
import { findAutomorphisms } from "../automorphisms.js";
import { AtomFlag } from "../component.js";
import { matchAtoms } from "../match-graph.js";
import type { Skeleton } from "../skeleton.js";
import type { ReferenceMolecule } from "./reference.js";
import type { Sampler } from "./sampler.js";

export interface LibraryEntry {
  readonly reference: ReferenceMolecule;
  readonly path: string;
  readonly sha256: string;
}

/** For each of the skeleton's atoms the record's, or −1 for a leaving atom that it lacks; null if they are not alike. */
function recordAtoms(record: MoleculeRecord, coord: Coordinates, skeleton: Skeleton): Int32Array | null {
  const elements = Int8Array.from(record.atoms, ({ element }) => atomicNumber(element));
  const bonds = Bonds.from(record.bonds);
  const heavy = sequence(elements.length).filter((atom) => elements[atom] !== Element.H);
  const spelt = (some: Bonds): string =>
    Array.from(some, ([a, b]) => `${a} ${b}`)
      .sort()
      .join();
  if (
    gather(elements, heavy).join() === skeleton.elements.join() &&
    spelt(bonds.among(heavy, elements.length)) === spelt(skeleton.bonds)
  )
    return heavy;
  const slots = matchAtoms(elements, bonds, coord, skeleton.component);
  const rows = slots && skeleton.slots.map((slot) => slots.indexOf(slot));
  return rows?.every((row, atom) => row >= 0 || skeleton.component.flags[skeleton.slots[atom]] & AtomFlag.LEAVING)
    ? rows
    : null;
}

function conformerFrom(record: MoleculeRecord, { skeleton, chirality }: ReferenceMolecule): Coordinates {
  const { id } = skeleton.component;
  if (!record.coord || record.isFlat)
    throw record.fail(`this conformer of ${id} is a flat drawing`, "Give three-dimensional coordinates.");
  const rows = recordAtoms(record, record.coord, skeleton);
  if (!rows)
    throw record.fail(
      `this molecule has other heavy atoms or bonds than ${id}`,
      "Name each file after its component's code.",
    );
  const matched = gatherPoints(record.coord, rows);
  const isRight = (coord: Coordinates): boolean =>
    chirality.every(({ atoms, sign }) => !(dihedral(coord, ...atoms) * sign < 0));
  if (isRight(matched)) return matched;
  // Like branches may have been matched the wrong way round.
  const count = rows.length;
  const swaps = findAutomorphisms(skeleton);
  for (let at = count; at < swaps.length; at += count) {
    const swapped = gatherPoints(matched, swaps.subarray(at, at + count));
    if (isRight(swapped)) return swapped;
  }
  throw record.fail(`this conformer is another stereoisomer than ${id}`, "Remove it from the library.");
}

const entries = new BoundedCache<string, LibraryEntry | null>(1024);

/** The same molecule, with conformers that are drawn evenly from `<folder>/<code>.sdf`; null if there is no such file. */
export function fromLibrary(folder: string, reference: ReferenceMolecule): LibraryEntry | null {
  const { component, elements, bonds } = reference.skeleton;
  const signs = reference.chirality.map(({ sign }) => sign);
  return entries.get([folder, component.id, component.atomNames, elements, bonds.pairs, signs].join(";"), () => {
    if (!existsSync(folder))
      throw new UsageError({
        code: "io/enoent",
        file: folder,
        problem: "no such folder",
        fix: "Check conformer_library.",
      });
    const names = [component.id, component.id.toLowerCase()].flatMap((id) =>
      ["", ".gz", ".zst"].map((ending) => `${id}.sdf${ending}`),
    );
    const path = /^\w+$/.test(component.id)
      ? names.map((name) => resolve(join(folder, name))).find(existsSync)
      : undefined;
    if (path === undefined) return null;
    const file = readSource(path);
    const conformers = readMolfiles(new Lines(path, unpack(file))).map((read) => conformerFrom(read(), reference));
    if (conformers.length === 0)
      throw new UsageError({
        code: "conformers/empty",
        file: path,
        problem: "the file has no conformer",
        fix: "Remove it.",
      });
    const sampler: Sampler = { sample: (rng) => conformers[rng.integer(conformers.length)] };
    return { reference: { ...reference, source: "library", sampler }, path, sha256: sha256(file.bytes) };
  });
}

// The surface of a structure, and how much of it two parts bury.
import { z } from "zod";
import { type Ccd, openCcd } from "../../chemistry/ccd/dictionary.js";
import { concatenate, textAt } from "../../core/column.js";
import { AtomloomError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { atomsOf } from "../models.js";
import {
  accessibleAreas,
  buriedAreas,
  elementRadius,
  protorRadius,
  type RadiusSet,
  surfaceRadii,
} from "./accessible.js";

/** ProtOr's radius in Å; the element's for a hetero atom, a hydrogen, or one that ProtOr lacks; else 1.8. */
export function vdwRadius(atoms: AtomArray, atom: number): number {
  const isHetero = atoms.has("hetero") && atoms.at("hetero", atom);
  const grouped = isHetero
    ? undefined
    : protorRadius(openCcd(), atoms.at("res_name", atom), atoms.at("atom_name", atom));
  return grouped || elementRadius(atoms.at("element", atom));
}

const schema = z.strictObject({
  pointNumber: z.int().min(1).max(1e6).default(200).describe("points on each atom's sphere, from 1"),
  probeRadius: z.number().min(0).max(100).default(1.4).describe("in Å"),
  ignoreIons: z.boolean().default(true),
});
/** The probe, the points on a sphere, and whether ions count. */
export type SurfaceOptions = z.input<typeof schema>;

/** ProtOr's radii, or if the CCD lacks any heavy atom, the elements' for all. */
function radiiOf(parts: readonly AtomArray[], ignoreIons: boolean, ccd: Ccd = openCcd()): Float32Array[] {
  const by = (set: RadiusSet): Float32Array[] =>
    parts.map((atoms) => surfaceRadii(atomsOf(atoms), set, ccd, ignoreIons));
  const strict = by("strict");
  const radii = strict.some((ofPart) => ofPart.includes(0)) ? by("Single") : strict;
  for (const [part, atoms] of parts.entries()) {
    const elements = atoms.get("element");
    const blank = elements.codes.findIndex((_, atom) => textAt(elements, atom) === "" && radii !== strict);
    if (blank >= 0)
      throw new AtomloomError({
        code: "surface/no-radius",
        problem: `atom ${blank} of part ${part + 1} has no element, and so no radius`,
        fix: "Give every atom its element.",
      });
  }
  return radii;
}

/** Each atom's solvent-accessible area in Å², by Shrake and Rupley. It is NaN for water, ions, and with ProtOr's radii hydrogens. */
export function atomSasa(atoms: AtomArray, options: SurfaceOptions = {}): Float32Array {
  const { pointNumber, probeRadius, ignoreIons } = checkOptions(schema, options, "surface option");
  return accessibleAreas(atoms.coord, radiiOf([atoms], ignoreIons)[0], probeRadius, pointNumber);
}

/** The sum of each residue's areas. */
export function residueSums({ residueIndex, residueCount }: AtomArray, areas: Readonly<Float32Array>): Float64Array {
  const sums = new Float64Array(residueCount);
  for (let atom = 0; atom < areas.length; atom++) sums[residueIndex[atom]] += areas[atom] || 0;
  return sums;
}

/** Each residue's solvent-accessible area, in Å². */
export function residueSasa(atoms: AtomArray, options: SurfaceOptions = {}): Float64Array {
  return residueSums(atoms, atomSasa(atoms, options));
}

/** SASA(a) + SASA(b) − SASA(a and b), in whole Å². It is not halved. */
export function buriedSasa(a: AtomArray, b: AtomArray, options: SurfaceOptions = {}): number {
  const { pointNumber, probeRadius, ignoreIons } = checkOptions(schema, options, "surface option");
  const radii = radiiOf([a, b], ignoreIons);
  if (a.length === 0 || b.length === 0)
    throw new AtomloomError({
      code: "complex/no-atoms",
      problem: "one side has no atoms",
      fix: "Check the selection.",
    });
  return Math.round(
    buriedAreas(concatenate([a.coord, b.coord]), concatenate(radii), a.length, probeRadius, pointNumber).reduce(
      (sum, area) => sum + area,
      0,
    ),
  );
}

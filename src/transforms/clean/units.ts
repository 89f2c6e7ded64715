// Cleaning steps that remove whole units.
import { z } from "zod";
import { listSome } from "../../core/collections.js";
import { TransformError } from "../../core/errors.js";
import { copiesByUnit, placeCopies } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { keepResidues } from "../../structure/residues.js";
import { defineTransform } from "../transform.js";
import { keepUnits, requireAtoms, residueUnits, resolvedResidues } from "../units.js";

/** A list, or one spelt as JSON or Python writes it. It is read, never run. */
function readUnitList(value: unknown, key: string): string[] {
  if (Array.isArray(value)) return value.map(String);
  const quoted = /"([^"]*)"|'([^']*)'/g;
  if (typeof value === "string" && /^\[[\s,]*\]$/.test(value.replace(quoted, "").trim()))
    return [...value.matchAll(quoted)].map((match) => match[1] ?? match[2]);
  throw new TransformError({
    code: "clean/unit-list",
    problem: `extra_info.${key} is not a list of unit ids`,
    fix: 'Write it as ["A_1", "B_1"].',
  });
}

export const FilterToSpecifiedPNUnits = defineTransform({
  name: "FilterToSpecifiedPNUnits",
  args: z.strictObject({
    extra_info_key_with_pn_unit_iids_to_keep: z.string().default("all_pn_unit_iids_after_processing"),
  }),
  needs: ["atoms", "copies", "extraInfo"],
  gives: ["atoms", "copies"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms, copies, extraInfo }, { extra_info_key_with_pn_unit_iids_to_keep: key }) => {
    if (extraInfo[key] === undefined || extraInfo[key] === null) return { atoms, copies };
    const listed = new Set(readUnitList(extraInfo[key], key));
    const check = (kept: AtomArray): AtomArray =>
      requireAtoms(kept, `the assembly has none of the units ${listSome([...listed])}`, "Check the assembly id.");
    if (copies === null) {
      const units = residueUnits(atoms);
      return { atoms: check(keepUnits(atoms, units, (code) => listed.has(units.values[code]))), copies };
    }
    const placed = placeCopies(atoms, copies);
    const wanted = new Set(
      [...copiesByUnit(atoms, placed)].flatMap(([iid, members]) => (listed.has(iid) ? members : [])),
    );
    const kept = placed.filter((copy) => wanted.has(copy));
    const chains = new Set(kept.map(({ chain }) => chain));
    const mask = Uint8Array.from(atoms.residueStarts.subarray(0, -1), (atom) =>
      Number(chains.has(atoms.chainIndex[atom])),
    );
    return { atoms: check(keepResidues(atoms, mask)), copies: kept };
  },
});

/** For each unit code, how many of its residues have a resolved atom; and whether it is a polymer. */
function countResolved(
  atoms: AtomArray,
  units: ReturnType<typeof residueUnits>,
): { counts: Int32Array; isPolymer: Uint8Array } {
  const resolved = resolvedResidues(atoms);
  const polymers = atoms.perResidue("is_polymer");
  const counts = new Int32Array(units.values.length);
  const isPolymer = new Uint8Array(units.values.length).fill(1);
  for (let residue = 0; residue < resolved.length; residue++) {
    counts[units.codes[residue]] += resolved[residue];
    isPolymer[units.codes[residue]] &= polymers[residue];
  }
  return { counts, isPolymer };
}

export const RemoveUnresolvedPNUnits = defineTransform({
  name: "RemoveUnresolvedPNUnits",
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }) => {
    const units = residueUnits(atoms);
    const { counts } = countResolved(atoms, units);
    return {
      atoms: requireAtoms(
        keepUnits(atoms, units, (code) => counts[code] > 0),
        "no atom of the assembly is resolved",
      ),
    };
  },
});

export const RemovePolymersWithTooFewResolvedResidues = defineTransform({
  name: "RemovePolymersWithTooFewResolvedResidues",
  args: z.strictObject({ min_residues: z.int().min(0).default(4) }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { min_residues }) => {
    const units = residueUnits(atoms);
    const { counts, isPolymer } = countResolved(atoms, units);
    const kept = keepUnits(atoms, units, (code) => !isPolymer[code] || counts[code] >= min_residues);
    return { atoms: requireAtoms(kept, `no polymer has ${min_residues} resolved residues`) };
  },
});

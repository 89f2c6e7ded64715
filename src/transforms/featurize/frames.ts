// The three bonded atoms that give each atom token a frame.
import { z } from "zod";
import { neighborsIn } from "../../chemistry/component.js";
import { groupBy, splitWords } from "../../core/collections.js";
import { gather, maskToRows } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Adjacency } from "../../structure/bonds.js";
import { atomicNumber } from "../../structure/elements.js";
import { ATOM_TOKEN_SLOT } from "../tensorize/encode.js";

/** RoseTTAFold All-Atom's order. Other elements come last. */
const PRIORITY = splitWords(
  "F CL BR I O S SE TE N P AS SB C SI SN PB B AL ZN HG CU AU NI PD PT CO RH IR PR FE RU OS MN RE CR MO W V U TB Y BE MG CA LI K",
).map(atomicNumber);
function lowest(keys: readonly (readonly number[])[]): readonly number[] | undefined {
  return keys.toSorted((a, b) => a.map((value, at) => value - b[at]).find((difference) => difference !== 0) ?? 0)[0];
}

/** A path of three atoms with this one in the middle, else at an end; the atom three times if there is none. */
function framePath(
  adjacency: Adjacency,
  ranks: readonly number[],
  atom: number,
  isOrderFree: boolean,
): readonly number[] {
  const through = (middle: number): number[][] => {
    const ends = [...neighborsIn(adjacency, middle)];
    return ends.flatMap((a) => ends.filter((b) => a < b).map((b) => [a, middle, b]));
  };
  const centred = through(atom);
  const paths =
    centred.length > 0
      ? centred
      : [...neighborsIn(adjacency, atom)].flatMap(through).filter((path) => path.includes(atom));
  const keys = paths.map((path) => {
    const others = path.filter((other) => other !== atom).map((other) => ranks[other]);
    return [...(isOrderFree ? others.sort((a, b) => a - b) : others), ...path];
  });
  return lowest(keys)?.slice(2) ?? [atom, atom, atom];
}

export const AddAtomFrames = defineTransform({
  name: "AddAtomFrames",
  summary: "For each atom token, three bonded atoms as (offset, slot). Offsets count the atomized atoms of its unit.",
  args: z.strictObject({ order_independent_atom_frame_prioritization: z.boolean().default(true) }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["frames.atom_frames", "#featurized"],
  apply: ({ atoms }, { order_independent_atom_frame_prioritization: isOrderFree }) => {
    const atomized = maskToRows(atoms.get("atomize"));
    const bonds = atoms.bonds.among(atomized, atoms.length);
    const units = atoms.gather("pn_unit_iid", atomized).codes;
    const frames = Tensor.zeros("I32", [atomized.length, 3, 2]);
    frames.data.fill(ATOM_TOKEN_SLOT);
    for (const members of groupBy(units.keys(), (at) => units[at]).values()) {
      const rows = Int32Array.from(members);
      const adjacency = bonds.among(rows, atomized.length).adjacency(rows.length);
      const ranks = Array.from(atoms.gather("atomic_number", gather(atomized, rows)), (element) =>
        PRIORITY.includes(element) ? PRIORITY.indexOf(element) : PRIORITY.length,
      );
      for (const [atom, row] of rows.entries())
        for (const [corner, other] of framePath(adjacency, ranks, atom, isOrderFree).entries())
          frames.data[6 * row + 2 * corner] = other - atom;
    }
    return { "frames.atom_frames": frames };
  },
});

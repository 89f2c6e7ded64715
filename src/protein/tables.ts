// What each of the 21 residue types has, in AlphaFold order. X has no atom14 atoms and no chi angles.
import { ATOM37, encodingOf } from "../chemistry/encodings.js";
import { once } from "../core/lazy.js";
import { elementCount, Tensor } from "../core/tensor.js";
import { writeFrame } from "../geometry/frames.js";
import { AMINO_ACIDS } from "../structure/residue-names.js";
import { type Aatype, type KeyMap, keysToIndices } from "./aatype.js";
import { IDEAL_RESIDUES } from "./ideal.js";
import { checkShape } from "./shapes.js";

/** Places in atom37. */
export const Slot = { N: 0, CA: 1, C: 2, CB: 3, O: 4 } as const;
/** Of the eight rigid groups; 1 and 2 are pre-omega and phi, which hold no atoms. */
export const Group = { BACKBONE: 0, PSI: 3, CHI: 4 } as const;

export const GROUP_COUNT = 8;
/** Pre-omega, phi, psi and the chi angles. Torsion t turns group t + 1. */
export const TORSION_COUNT = 7;
export const CHI_COUNT = 4;
export const TORSION_ATOMS = 4;
/** The numbers in a 4 × 4 frame. */
export const FRAME_SIZE = 16;

/** The group that looks the same after half a turn, and the atoms that then change places. */
const AMBIGUOUS: Readonly<Record<string, readonly [group: number, ...pairs: string[]]>> = {
  ASP: [5, "OD1", "OD2"],
  GLU: [6, "OE1", "OE2"],
  PHE: [5, "CD1", "CD2", "CE1", "CE2"],
  TYR: [5, "CD1", "CD2", "CE1", "CE2"],
};

/** −1 for a name that the map lacks. */
export function atomNamesToIndices(names: Iterable<string>, map: KeyMap = ATOM37): Int32Array {
  return keysToIndices(names, map, -1);
}

function describeType(type: number) {
  const [path, text] = IDEAL_RESIDUES[AMINO_ACIDS[type]] ?? ["", ""];
  const names = encodingOf("af2_atom14").atoms[type].filter((name) => name !== "");
  const rows = names.map((_, slot) => text.split("; ")[slot].split(" ").map(Number));
  const chain = ["N", "CA", "CB", ...path.split(" ").filter((name) => name !== "")];
  const chis = chain.slice(3).map((_, chi) => chain.slice(chi, chi + 4));
  const [ambiguous, ...pairs] = AMBIGUOUS[AMINO_ACIDS[type]] ?? [-1];
  const place = (name: string): number[] => rows[names.indexOf(name)].slice(1);
  /** Each group's frame in that of the group before: where x starts and ends, the origin, and a point in the xy plane. */
  const frames = (): number[][][] => {
    const [n, ca, c] = ["N", "CA", "C"].map(place);
    const shifted = (point: number[], by: number[]): number[] => point.map((value, axis) => value + by[axis]);
    const identity = [ca, [1, 0, 0], ca, [0, 1, 0]];
    const sides = chis
      .map((atoms) => place(atoms[2]))
      .map((third, chi) => [ca, third, third, shifted(third, chi === 0 ? n : [-1, 0, 0])]);
    return [
      identity,
      identity,
      [ca, n, n, shifted(n, [1, 0, 0])],
      [
        ca,
        c,
        c,
        shifted(
          c,
          n.map((value) => -value),
        ),
      ],
      ...sides,
    ];
  };
  const defaults = new Float32Array(GROUP_COUNT * FRAME_SIZE).map((_, at) =>
    Number(at % FRAME_SIZE === FRAME_SIZE - 1),
  );
  if (names.length > 0) {
    for (const [group, points] of frames().entries())
      writeFrame(Float32Array.from(points.flat()), 0, 1, 2, 3, defaults, FRAME_SIZE * group);
  }
  const padded = (values: readonly number[], size: number): number[] =>
    Array.from({ length: size }, (_, at) => values[at] ?? 0);
  const slots14 = padded([], 14).map((_, slot) => slot);
  return {
    atom14ToAtom37: padded([...atomNamesToIndices(names)], 14),
    atom37ToAtom14: ATOM37.map((name) => Math.max(0, names.indexOf(name))),
    atom14Mask: padded(
      names.map(() => 1),
      14,
    ),
    atom37Mask: ATOM37.map((name) => Number(names.includes(name))),
    atom14Swaps: slots14.map((slot) =>
      pairs.includes(names[slot]) ? names.indexOf(pairs[pairs.indexOf(names[slot]) ^ 1]) : slot,
    ),
    atom14IsAmbiguous: slots14.map((slot) => Number(pairs.includes(names[slot]))),
    atom14Groups: padded(
      rows.map(([group]) => group),
      14,
    ),
    atom14Positions: padded(
      rows.flatMap((row) => row.slice(1)),
      14 * 3,
    ),
    chiAtomIndices: padded([...atomNamesToIndices(chis.flat())], CHI_COUNT * TORSION_ATOMS),
    groupExists: padded([1, 0, 0, 1, ...chis.map(() => 1)], GROUP_COUNT),
    groupIsAmbiguous: padded([], GROUP_COUNT).map((_, group) => Number(group === ambiguous)),
    defaultFrames: [...defaults],
  };
}

/** Each table has a row for each type. Indices are 0 where a type has no such atom. */
export const residueTables = once(() => {
  const types = Array.from({ length: 21 }, (_, type) => describeType(type));
  type Name = keyof (typeof types)[number];
  const indices = (name: Name, ...shape: number[]): Tensor<"I32"> =>
    new Tensor("I32", [21, ...shape], Int32Array.from(types.flatMap((tables) => tables[name])));
  const floats = (name: Name, ...shape: number[]): Tensor<"F32"> =>
    new Tensor("F32", [21, ...shape], Float32Array.from(types.flatMap((tables) => tables[name])));
  return {
    atom14ToAtom37: indices("atom14ToAtom37", 14),
    atom37ToAtom14: indices("atom37ToAtom14", 37),
    atom14Mask: floats("atom14Mask", 14),
    /** Never OXT. */
    atom37Mask: floats("atom37Mask", 37),
    /** The slot that each one changes places with, or its own. */
    atom14Swaps: indices("atom14Swaps", 14),
    atom14IsAmbiguous: floats("atom14IsAmbiguous", 14),
    atom14Groups: indices("atom14Groups", 14),
    /** In the frame of the atom's group. */
    atom14Positions: floats("atom14Positions", 14, 3),
    /** The atom37 slots of each chi angle's four atoms. */
    chiAtomIndices: indices("chiAtomIndices", 4, 4),
    groupExists: floats("groupExists", 8),
    groupIsAmbiguous: floats("groupIsAmbiguous", 8),
    defaultFrames: floats("defaultFrames", 8, 4, 4),
  };
});

/** Each residue's row of a table that has one for each type, in the residues' order. */
export function rowsByType<D extends Tensor["dtype"]>(table: Tensor<D>, aatype: Aatype): Tensor<D> {
  const shape = table?.shape?.slice(1) ?? [];
  checkShape("the table", table, [21, ...shape]);
  const rows = Tensor.zeros(table.dtype, [...aatype.shape, ...shape]);
  const size = elementCount(shape);
  for (let residue = 0, to = 0; residue < aatype.data.length; residue++)
    for (let from = aatype.data[residue] * size, end = from + size; from < end; from++)
      rows.data[to++] = table.data[from];
  return rows;
}

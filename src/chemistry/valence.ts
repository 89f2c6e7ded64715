import { Element } from "../structure/elements.js";

type ByCharge = readonly [minusOne: readonly number[], neutral: readonly number[], plusOne: readonly number[]];

const PNICTOGEN: ByCharge = [[2, 4, 5, 6], [3, 5], [4]];
const CHALCOGEN: ByCharge = [
  [1, 3, 5],
  [2, 4, 6],
  [3, 5],
];
const HALOGEN: ByCharge = [[0], [1], [2, 3, 4, 5, 6]];

/** The sums of bond orders, hydrogens included, that RDKit accepts without a radical. */
const VALID = new Map<number, ByCharge>([
  [Element.B, [[4], [3], [2]]],
  [Element.C, [[3], [4], [3]]],
  [Element.N, [[2], [3], [4]]],
  [Element.O, [[1], [2], [3]]],
  [Element.F, [[0], [1], [2]]],
  [Element.SI, [[3, 4, 5], [4], [3]]],
  [Element.P, PNICTOGEN],
  [Element.AS, PNICTOGEN],
  [Element.S, CHALCOGEN],
  [Element.SE, CHALCOGEN],
  [Element.TE, CHALCOGEN],
  [Element.CL, HALOGEN],
  [Element.BR, HALOGEN],
  [
    Element.I,
    [
      [0, 2, 4, 5, 6],
      [1, 3, 5],
      [2, 4, 6],
    ],
  ],
]);

/** Elements and charges outside the table pass. */
export function isValidValence(element: number, charge: number, valence: number): boolean {
  return VALID.get(element)?.[charge + 1]?.includes(valence) ?? true;
}

/** The hydrogens that bring an atom to its next valid valence; negative if it is past them all. 0 outside the table. */
export function hydrogensToFill(element: number, charge: number, valence: number): number {
  const valid = VALID.get(element)?.[charge + 1];
  return valid ? (valid.find((allowed) => allowed >= valence) ?? valid[valid.length - 1]) - valence : 0;
}

const USUAL = new Map<number, number>([
  [Element.H, 1],
  [Element.B, 3],
  [Element.N, 3],
  [Element.O, 2],
  [Element.F, 1],
]);

/** The most that an atom of the first two rows can hold; Infinity for the rest. */
export function fullValence(element: number, charge: number): number {
  return element === Element.C ? 4 : (USUAL.get(element) ?? Number.POSITIVE_INFINITY) + charge;
}

const IMPLIED_CHARGES: readonly (readonly [element: number, charge: number, valence: number, implied: number])[] = [
  [Element.B, 0, 4, -1],
  [Element.C, 1, 4, 0],
  [Element.N, 0, 4, 1],
  [Element.O, -1, 2, 0],
  [Element.O, 0, 1, -1],
  [Element.P, 0, 4, 1],
  [Element.S, 0, 3, 1],
  [Element.SE, 0, 1, -1],
  [Element.SE, 0, 3, 1],
];

/** The charge that an atom takes when a link leaves it with this valence. */
export function chargeAfterLink(element: number, charge: number, valence: number): number {
  return (
    IMPLIED_CHARGES.find((rule) => rule[0] === element && rule[1] === charge && rule[2] === valence)?.[3] ?? charge
  );
}

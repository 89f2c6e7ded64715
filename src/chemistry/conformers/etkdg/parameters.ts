// The published parameters of the elements that are not metals.
import { Element } from "../../../structure/elements.js";

/** What UFF gives to all types of an element (Rappé, Casewit, Colwell, Goddard and Skiff, 1992), and two more facts. */
export interface ElementFacts {
  readonly outerElectrons: number;
  /** The van der Waals radius that RDKit's bounds use, in Å. */
  readonly contactRadius: number;
  /** Of the Lennard-Jones minimum: x in Å, and D in kcal/mol. */
  readonly wellDistance: number;
  readonly wellDepth: number;
  /** Z*, from which the force constants follow. */
  readonly effectiveCharge: number;
  /** V and U in kcal/mol, for torsions at an sp³ and at an sp² atom. */
  readonly saturatedBarrier: number;
  readonly flatBarrier: number;
  readonly electronegativity: number;
}

const GERMANIUM = 32;
const ANTIMONY = 51;

/** By atomic number, in the order of `ElementFacts`. */
const ELEMENT_ROWS: Readonly<Record<number, readonly number[]>> = {
  [Element.H]: [1, 1.2, 2.886, 0.044, 0.712, 0, 0, 4.528],
  [Element.B]: [3, 1.8, 4.083, 0.18, 1.755, 0, 2, 5.11],
  [Element.C]: [4, 1.7, 3.851, 0.105, 1.912, 2.119, 2, 5.343],
  [Element.N]: [5, 1.6, 3.66, 0.069, 2.544, 0.45, 2, 6.899],
  [Element.O]: [6, 1.55, 3.5, 0.06, 2.3, 0.018, 2, 8.741],
  [Element.F]: [7, 1.5, 3.364, 0.05, 1.735, 0, 2, 10.874],
  [Element.SI]: [4, 2.1, 4.295, 0.402, 2.323, 1.225, 1.25, 4.168],
  [Element.P]: [5, 1.95, 4.147, 0.305, 2.863, 2.4, 1.25, 5.463],
  [Element.S]: [6, 1.8, 4.035, 0.274, 2.703, 0.484, 1.25, 6.928],
  [Element.CL]: [7, 1.8, 3.947, 0.227, 2.348, 0, 1.25, 8.564],
  [GERMANIUM]: [4, 2.1, 4.28, 0.379, 2.789, 0.701, 0.7, 4.051],
  [Element.AS]: [5, 2.05, 4.23, 0.309, 2.864, 1.5, 0.7, 5.188],
  [Element.SE]: [6, 1.9, 4.205, 0.291, 2.764, 0.335, 0.7, 6.428],
  [Element.BR]: [7, 1.9, 4.189, 0.251, 2.519, 0, 0.7, 7.79],
  [ANTIMONY]: [5, 2.2, 4.42, 0.449, 2.704, 1.1, 0.2, 4.899],
  [Element.TE]: [6, 2.1, 4.47, 0.398, 2.882, 0.3, 0.2, 5.816],
  [Element.I]: [7, 2.1, 4.5, 0.339, 2.65, 0, 0.2, 6.822],
};

export const ELEMENT_FACTS: Readonly<Record<number, ElementFacts>> = Object.fromEntries(
  Object.entries(ELEMENT_ROWS).map(([element, row]) => [
    element,
    {
      outerElectrons: row[0],
      contactRadius: row[1],
      wellDistance: row[2],
      wellDepth: row[3],
      effectiveCharge: row[4],
      saturatedBarrier: row[5],
      flatBarrier: row[6],
      electronegativity: row[7],
    },
  ]),
);

/** A UFF type's bond radius in Å, and its natural angle in degrees. */
export type UffType = readonly [radius: number, degrees: number];

/** By element and the ending of UFF's name for the type: 1, 2, 3, R for resonant, or + and the valence. "" is for the rest. */
export const UFF_TYPES: Readonly<Record<number, Readonly<Record<string, UffType>>>> = {
  [Element.H]: { "": [0.354, 180] },
  [Element.B]: { 3: [0.838, 109.47], "": [0.828, 120] },
  [Element.C]: { 1: [0.706, 180], 2: [0.732, 120], R: [0.729, 120], "": [0.757, 109.47] },
  [Element.N]: { 1: [0.656, 180], 2: [0.685, 111.2], R: [0.699, 120], "": [0.7, 106.7] },
  [Element.O]: { 1: [0.639, 180], 2: [0.634, 120], R: [0.68, 110], "": [0.658, 104.51] },
  [Element.F]: { "": [0.668, 180] },
  [Element.SI]: { "": [1.117, 109.47] },
  [Element.P]: { "+3": [1.101, 93.8], "": [1.056, 109.47] },
  [Element.S]: { 2: [0.854, 120], R: [1.077, 92.2], "+2": [1.064, 92.1], "+4": [1.049, 103.2], "": [1.027, 109.47] },
  [Element.CL]: { "": [1.044, 180] },
  [GERMANIUM]: { "": [1.197, 109.47] },
  [Element.AS]: { "": [1.211, 92.1] },
  [Element.SE]: { "": [1.19, 90.6] },
  [Element.BR]: { "": [1.192, 180] },
  [ANTIMONY]: { "": [1.407, 91.6] },
  [Element.TE]: { "": [1.386, 90.25] },
  [Element.I]: { "": [1.382, 180] },
};

/** The natural angle between one bond and the plane of the other two, in degrees, at a pyramidal atom of these elements. */
export const PYRAMID_DEGREES: Readonly<Record<number, number>> = {
  [Element.P]: 84.4339,
  [Element.AS]: 86.9735,
  [ANTIMONY]: 87.7047,
};

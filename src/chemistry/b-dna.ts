// Ideal B-form DNA, from the fibre model of Arnott and Hukins (1972), Biochem. Biophys. Res. Commun. 47, 1504.

import { splitWords } from "../core/collections.js";
import type { Vector } from "../geometry/points.js";

/** From one pair to the next, in degrees and Å. */
const TWIST = 36;
const RISE = 3.375;

/** Each atom's radius, azimuth in degrees, and height. O3' is fitted to standard bond lengths and angles. */
const BACKBONE = `P 8.91 95.2 2.08  OP1 10.20 91.1 1.86  OP2 8.82 103.3 1.29  O5' 7.73 88.0 1.83  C5' 7.70 79.8 2.77  C4' 7.59 69.9 2.04
  O4' 6.22 66.0 1.83  C3' 8.20 69.9 0.64  O3' 8.77 61.4 0.26  C2' 7.04 73.2 -0.24  C1' 5.86 67.4 0.47`;
const BASES: Readonly<Record<string, string>> = {
  DA: `N9 4.63 76.6 0.42  C8 4.84 93.0 0.50  N7 3.95 105.4 0.43  C5 2.74 94.0 0.28  C6 1.41 107.2 0.15  N6 1.83 154.0 0.14
    N1 0.86 40.1 0.03  C2 2.17 30.6 0.04  N3 3.24 47.0 0.16  C4 3.33 70.5 0.28`,
  DC: `N1 4.63 76.6 0.42  C2 3.40 67.4 0.28  O2 3.69 47.9 0.18  N3 2.31 83.9 0.23  C4 2.94 110.0 0.32  N4 2.76 136.6 0.27
    C5 4.35 107.0 0.47  C6 4.99 92.2 0.52`,
  DG: `N9 4.63 76.6 0.42  C8 4.82 93.2 0.50  N7 3.92 105.7 0.42  C5 2.70 94.0 0.28  C6 1.39 109.3 0.15  O6 1.71 154.6 0.13
    N1 0.92 37.9 0.03  C2 2.28 28.7 0.03  N2 3.01 4.2 -0.10  N3 3.29 46.7 0.16  C4 3.33 70.3 0.28`,
  DT: `N1 4.63 76.6 0.42  C2 3.42 67.3 0.28  O2 3.64 47.8 0.18  N3 2.36 85.2 0.23  C4 2.98 111.9 0.32  O4 2.82 136.3 0.27
    C5 4.38 106.9 0.47  C7 5.40 119.8 0.57  C6 5.01 92.3 0.52`,
};

export const COMPLEMENT: Readonly<Record<string, string>> = { DA: "DT", DC: "DG", DG: "DC", DT: "DA" };

/** The heavy atoms of a nucleotide in pair `step` of the helix. The first strand runs 5' to 3' as the steps rise. */
export function idealNucleotide(name: string, step: number, isFirstStrand: boolean): Map<string, Vector> {
  const cells = splitWords(`${BACKBONE} ${BASES[name]}`);
  const side = isFirstStrand ? 1 : -1;
  return new Map(
    Array.from({ length: cells.length / 4 }, (_, atom) => {
      const [radius, degrees, height] = cells.slice(4 * atom + 1, 4 * atom + 4).map(Number);
      const azimuth = ((side * degrees - TWIST * step) * Math.PI) / 180;
      return [cells[4 * atom], [radius * Math.cos(azimuth), radius * Math.sin(azimuth), side * height - RISE * step]];
    }),
  );
}

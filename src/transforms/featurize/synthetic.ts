// Labels that are worked out from the true structure.

import { z } from "zod";
import { aminoAcidMask } from "../../analysis/filters.js";
import { type Rows, sequence } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { gatherPoints, hasPosition } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { tokensOf } from "../../structure/tokens.js";
import { densityMap, densitySchema } from "../../synthesis/density.js";
import { motionShape, ratesFromOrder } from "../../synthesis/lipari-szabo.js";
import { noiseShape, residueIdOf, residueKey, sitesOf } from "../../synthesis/order.js";
import { orientationPoints } from "../../synthesis/orientations.js";
import { prefixed } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";

/** With no position for an atom of occupancy 0. */
function resolved(atoms: AtomArray): AtomArray {
  const rows = sequence(atoms.length);
  const occupancy = atoms.get("occupancy");
  for (let atom = 0; atom < rows.length; atom++) if (!(occupancy[atom] > 0)) rows[atom] = -1;
  return atoms.with({}, { coord: gatherPoints(atoms.coord, rows) });
}

/** For each token, the amino acid whose CA it has, or −1. So one token stands for an atomized residue. */
function tokenResidues(atoms: AtomArray): Rows {
  const isAmino = aminoAcidMask(atoms);
  return tokensOf(atoms).centres.map((atom) =>
    isAmino[atom] && atoms.at("atom_name", atom) === "CA" ? atoms.residueIndex[atom] : -1,
  );
}

export const AddOrientations = defineTransform({
  name: "AddOrientations",
  summary:
    "Stores each amino acid token's N, CA and CB, and has `expand` add trRosetta's `orientations.dist`, `omega`, `theta` and `phi`, each [tokens, tokens] in Å and degrees. They are 0 on the diagonal and where `orientations.mask` is false.",
  needs: ["atoms", "metadata", "#expanded", "#tokenized"],
  gives: ["orientations.points", "orientations.mask", "metadata", "#featurized"],
  apply: ({ atoms, metadata }) => {
    const residues = tokenResidues(atoms);
    const points = orientationPoints(atoms, residues)(resolved(atoms).coord);
    const mask = Uint8Array.from(residues, (_, token) => Number(hasPosition(points, 3 * token)));
    return {
      "orientations.points": new Tensor(
        "F32",
        [mask.length, 3, 3],
        points.map((value) => value || 0),
      ),
      "orientations.mask": Tensor.vector("BOOL", mask),
      metadata: { ...metadata, orientations: "true" },
    };
  },
});

const pairsOf = (meaning: string) => ({ dtype: "F32", axes: ["token", "token"], meaning }) as const;

export const pairOrientations = defineExpansion({
  name: "shared.orientations",
  stored: {
    "orientations.points": { dtype: "F32", axes: ["token", 3, 3], meaning: "N, CA and CB" },
    "orientations.mask": { dtype: "BOOL", axes: ["token"], meaning: "An amino acid that has all three" },
  },
  settings: z.object({ orientations: z.boolean() }),
  gives: {
    "orientations.dist": pairsOf("Between CB atoms"),
    "orientations.omega": pairsOf("The dihedral CA, CB, CB, CA, in degrees"),
    "orientations.theta": pairsOf("The dihedral N, CA, CB of the row and CB of the column"),
    "orientations.phi": pairsOf("The angle CA, CB of the row and CB of the column"),
  },
  expand: ({ tensors }, { kernels }) =>
    prefixed(
      "orientations",
      kernels.orientations({ points: tensors["orientations.points"], mask: tensors["orientations.mask"] }),
    ),
});

export const AddDensityMap = defineTransform({
  name: "AddDensityMap",
  summary:
    "Adds `density.map`, an [x, y, z] map of the resolved atoms that the example has by then, with `density.origin` and `density.spacing`. It lies in the frame of the true coordinates.",
  args: densitySchema,
  needs: ["atoms", "#expanded"],
  gives: ["density.map", "density.origin", "density.spacing", "#featurized"],
  apply: ({ atoms }, options) => {
    if (!atoms.get("occupancy").some((value) => value > 0))
      throw new TransformError({
        code: "map/no-atoms",
        problem: "the example has no resolved atom to make a map from",
        fix: "Give a structure with coordinates.",
      });
    const { density, origin, spacing } = densityMap(resolved(atoms), options);
    return {
      "density.map": density,
      "density.origin": Tensor.vector("F32", Float32Array.from(origin)),
      "density.spacing": Tensor.vector("F32", Float32Array.from(spacing)),
    };
  },
});

const keysOf = (atoms: AtomArray): string[] =>
  Array.from(firstRows(atoms.residueStarts), (atom) => residueKey(residueIdOf(atoms, atom)));

export const AddRelaxationRates = defineTransform({
  name: "AddRelaxationRates",
  summary:
    "Adds `relaxation.s2`, `r1`, `r2` and `noe` for each token, and `relaxation.mask`, which is true for a resolved amino acid with a peptide N–H. Chain ends and exposure are those before the crop.",
  args: z.strictObject({
    field_mhz: motionShape.fieldMhz,
    tau_m_ns: motionShape.tauMNs,
    tau_f_ps: motionShape.tauFPs,
    noise: noiseShape.noise,
  }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["relaxation.s2", "relaxation.r1", "relaxation.r2", "relaxation.noe", "relaxation.mask", "#featurized"],
  apply: ({ atoms, crop }, { field_mhz: fieldMhz, tau_m_ns: tauMNs, tau_f_ps: tauFPs, noise }, rng) => {
    const whole = resolved(crop?.uncropped ?? atoms);
    const residues = tokenResidues(atoms);
    const keys = keysOf(atoms);
    const tokens = new Map(Array.from(residues, (residue, token) => [keys[residue], token]));
    const wanted = Uint8Array.from(keysOf(whole), (key) => Number(tokens.has(key)));
    const [s2, r1, r2, noe] = [0, 1, 2, 3].map(() => Tensor.zeros("F32", [residues.length]));
    const mask = Tensor.zeros("BOOL", [residues.length]);
    for (const site of sitesOf(whole, { noise, seed: rng.integer(2 ** 32) }, wanted)) {
      if (!site.hasAmide) continue;
      const token = tokens.get(residueKey(site)) as number;
      const { R1, R2, NOE } = ratesFromOrder(site.S2, { fieldMhz, tauMNs, tauFPs });
      s2.data[token] = site.S2;
      r1.data[token] = R1;
      r2.data[token] = R2;
      noe.data[token] = NOE;
      mask.data[token] = 1;
    }
    return {
      "relaxation.s2": s2,
      "relaxation.r1": r1,
      "relaxation.r2": r2,
      "relaxation.noe": noe,
      "relaxation.mask": mask,
    };
  },
});

// A batch of peptides from their torsions.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import { LIMITS, limitFault } from "../core/limits.js";
import { Rng } from "../core/random.js";
import { checkOptions, suggest } from "../core/schema.js";
import { Tensor } from "../core/tensor.js";
import { centroid, relativeTo } from "../geometry/points.js";
import { pairBuilder } from "../kernels/nerf.js";
import { normals } from "../kernels/normals.js";
import { PeptideBatch } from "./batch.js";
import { NOTATIONS, readPeptide } from "./notation.js";
import { type Detail, Topology } from "./topology.js";

/** Phi and psi, in degrees. */
const PRESETS: Readonly<Record<string, readonly [number, number]>> = {
  alpha: [-57, -47],
  beta: [-135, 135],
  ppii: [-75, 145],
  polyproline: [-75, 145],
  extended: [-120, 120],
  curved: [-80, -20],
};
export const CONFORMATIONS = Object.keys(PRESETS);
/** Degrees, whatever the drift. */
const OMEGA_NOISE = 2;
/** Å. A structure that reaches further is centred, so that it fits PDB's columns. */
const FARTHEST = 500;

const angles = z
  .custom<ArrayLike<number>>(
    (value) => (Array.isArray(value) || ArrayBuffer.isView(value)) && (value as number[]).every(Number.isFinite),
    "it must be a flat list of numbers",
  )
  .optional()
  .describe("in degrees, one for each residue, or for each residue of each structure");

export const peptideShape = {
  drift: z.number().min(0).max(180).default(0).describe("the SD of the noise on phi and psi, from 0 to 180 degrees"),
  seed: z.int().min(0).default(0),
  notation: z
    .enum(NOTATIONS)
    .default("auto")
    .describe("letters, codes, or auto, by which a chain with a dash has codes"),
};
const schema = z.strictObject({
  ...peptideShape,
  count: z.int().min(1).default(1).describe("how many structures, from 1"),
  conformation: z.string().default("alpha"),
  fullAtom: z.boolean().default(false),
  hydrogens: z.boolean().default(false),
  phi: angles,
  psi: angles,
  omega: angles,
});
/** The torsions, noise and atoms of `generatePeptides`. See docs/synthetic.md. */
export type PeptideOptions = z.input<typeof schema>;

export function presetOf(conformation: string): readonly [phi: number, psi: number] {
  if (Object.hasOwn(PRESETS, conformation.toLowerCase())) return PRESETS[conformation.toLowerCase()];
  throw new UsageError({
    code: "peptide/conformation",
    problem: `there is no conformation ${conformation}`,
    fix: suggest(conformation, CONFORMATIONS),
  });
}

/** Phi, psi and omega before any noise, each for one structure or for all. */
function meanTorsions({ residues }: Topology, settings: z.output<typeof schema>): Float64Array[] {
  const preset = presetOf(settings.conformation);
  return (["phi", "psi", "omega"] as const).map((name, kind) => {
    const presetAngle = ({ isD }: Topology["residues"][number]): number => (isD ? -preset[kind] : preset[kind]);
    const given = settings[name] ?? residues.map(name === "omega" ? () => 180 : presetAngle);
    if ([1, settings.count].includes(given.length / residues.length)) return Float64Array.from(given);
    throw new UsageError({
      code: "option/invalid",
      problem: `${name} has ${given.length} angles for ${residues.length} residues`,
      fix: "Give one for each residue, or for each residue of each structure.",
    });
  });
}

/** One lane of one kind of torsion. */
function fillLane(out: Float64Array, at: number, means: Float64Array, noise: Float32Array, scale: number): void {
  for (let residue = 0; residue < means.length; residue++)
    out[at + 2 * residue] = means[residue] + scale * noise[residue];
}

/** Structures of one sequence, such as `ACDEF`, `ALA-D-PHE` or `MKT:GSH`. A structure does not depend on how many follow it. */
export function generatePeptides(sequence: string, options: PeptideOptions = {}): PeptideBatch {
  const settings = checkOptions(schema, options, "peptide option");
  const { count, drift, hydrogens, fullAtom } = settings;
  let detail: Detail = fullAtom ? "heavy" : "backbone";
  if (hydrogens) detail = "all";
  const topology = new Topology(readPeptide(sequence, settings.notation), detail);
  const means = meanTorsions(topology, settings);
  const length = topology.residues.length;
  const size = 3 * topology.atoms.length;
  if (4 * count * size > LIMITS.exampleBytes)
    throw new UsageError(
      limitFault(
        "exampleBytes",
        `a count of ${count} would take ${((4 * count * size) / 2 ** 30).toFixed(1)} GiB`,
        `Make at most ${Math.floor(LIMITS.exampleBytes / 4 / size)} at a time, each batch with another seed.`,
      ),
    );
  const coords = Tensor.zeros("F32", [count, size / 3, 3]);
  const builder = pairBuilder(topology.plan);
  const { key } = Rng.fromSeed(settings.seed).fork("peptides");
  const still = new Float32Array(3 * length);
  for (let first = 0; first < count; first += 2) {
    const lanes = Math.min(2, count - first);
    for (let lane = 0; lane < lanes; lane++) {
      const noise = drift > 0 ? normals(key, first + lane, 0, 3 * length) : still;
      for (let kind = 0; kind < 3; kind++) {
        const from = ((first + lane) * length) % means[kind].length;
        const laneMeans = means[kind].subarray(from, from + length);
        const scale = kind === 2 ? OMEGA_NOISE : drift;
        fillLane(builder.torsions, 2 * kind * length + lane, laneMeans, noise.subarray(kind * length), scale);
      }
    }
    const mayBeFar = builder.build() > FARTHEST;
    for (let lane = 0; lane < lanes; lane++) {
      const made = builder.coords[lane];
      const isFar = mayBeFar && made.some((value) => Math.abs(value) > FARTHEST);
      coords.data.set(isFar ? relativeTo(made, centroid(made)) : made, (first + lane) * size);
    }
  }
  return new PeptideBatch(topology, coords);
}

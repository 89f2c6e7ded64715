// Laying one chain on another, by the CA atoms of the residues that their sequences pair.
import { z } from "zod";
import { gather, maskToRows, type Rows, sequence, textToStrings } from "../../core/column.js";
import { AtomloomError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import { fitPoints } from "../../geometry/fit.js";
import { type Coordinates, type Motion, moved } from "../../geometry/motion.js";
import { gatherPoints, hasPosition, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { AtomArrayStack } from "../../structure/stack.js";
import { calphaMask } from "../filters.js";
import { atomsOf, type Models, moveAtoms } from "../models.js";
import { alignmentShape, alignSequences } from "../sequence/alignment.js";
import { sequenceFromNames } from "../sequence/letters.js";

const schema = z.strictObject({
  ...alignmentShape,
  minAnchors: z.int().min(1).default(3),
  outlierThreshold: z
    .number()
    .min(0)
    .default(1.5)
    .describe("how many interquartile ranges above the third quartile an anchor may lie"),
  maxIterations: z.int().min(1).default(10).describe("the most fits, from 1, which rejects nothing"),
});
/** How anchors are paired, and outliers rejected. */
export type SuperimposeOptions = z.input<typeof schema>;

/** A fit, and the anchors that it rests on. */
export interface Superposition<Fitted> {
  readonly fitted: Fitted;
  /** The rows of [R | t]: fitted = R·x + t. */
  readonly motion: Motion;
  /** The atoms of the last fit, as indices into the whole inputs, and their RMSD. */
  readonly fixedAnchors: Rows;
  readonly mobileAnchors: Rows;
  readonly rmsd: number;
}

function tooFew(problem: string): AtomloomError {
  return new AtomloomError({
    code: "complex/too-few-anchors",
    problem,
    fix: "Give chains of the same protein, or lower minAnchors.",
  });
}

/** By linear interpolation. */
function quantile(sorted: Float64Array, share: number): number {
  const place = (sorted.length - 1) * share;
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

function fitWithoutOutliers(
  fixed: Coordinates,
  mobile: Coordinates,
  anchors: readonly Rows[],
  settings: z.output<typeof schema>,
): Omit<Superposition<never>, "fitted"> {
  let [fixedAnchors, mobileAnchors] = anchors;
  if (fixedAnchors.length < settings.minAnchors)
    throw tooFew(`there are ${fixedAnchors.length} anchors, and ${settings.minAnchors} are needed`);
  for (let round = 1; ; round++) {
    const to = gatherPoints(fixed, fixedAnchors);
    const from = gatherPoints(mobile, mobileAnchors);
    const { motion, rmsd } = fitPoints(from, to);
    const laid = moved(motion, from);
    const squared = new Float64Array(fixedAnchors.length);
    for (let at = 0; at < squared.length; at++) squared[at] = squaredDistance(laid, at, to, at);
    const sorted = squared.slice().sort();
    const limit =
      quantile(sorted, 0.75) + settings.outlierThreshold * (quantile(sorted, 0.75) - quantile(sorted, 0.25));
    const isKept = new Uint8Array(squared.length);
    for (let at = 0; at < squared.length; at++) isKept[at] = +(squared[at] <= limit);
    const kept = maskToRows(isKept);
    if (kept.length === squared.length || kept.length < settings.minAnchors || round === settings.maxIterations)
      return { motion, rmsd, fixedAnchors, mobileAnchors };
    fixedAnchors = gather(fixedAnchors, kept);
    mobileAnchors = gather(mobileAnchors, kept);
  }
}

function anchorsOf(
  fixed: AtomArray,
  mobile: AtomArray,
  { minAnchors, gapPenalty, substitutionMatrix }: z.output<typeof schema>,
): Rows[] {
  const rows = [fixed, mobile].map((atoms) =>
    maskToRows(calphaMask(atoms)).filter((atom) => hasPosition(atoms.coord, atom)),
  );
  const counts = `the structures have ${rows[0].length} and ${rows[1].length} CA atoms`;
  if (rows.some(({ length }) => length < minAnchors)) throw tooFew(`${counts}, and ${minAnchors} anchors are needed`);
  const [fixedLetters, mobileLetters] = [fixed, mobile].map((atoms, side) =>
    sequenceFromNames(textToStrings(atoms.gather("res_name", rows[side]))),
  );
  const { inSubject, inReference, columnScores } = alignSequences(mobileLetters, fixedLetters, {
    gapPenalty,
    substitutionMatrix,
  });
  const columns = sequence(columnScores.length).filter((column) => columnScores[column] > 0);
  if (columns.length >= minAnchors)
    return [inSubject, inReference].map((places, side) => gather(rows[side], gather(places, columns)));
  if (rows[0].length === rows[1].length) return rows;
  throw tooFew(`the sequences give ${columns.length} anchors, and as ${counts}, those cannot be paired in order`);
}

/** Fits again without the outliers until there are none. Each model of a stack is fitted on its own. */
export function superimpose<Kind extends Models>(
  fixed: AtomArray,
  mobile: Kind,
  options: SuperimposeOptions = {},
): Kind extends AtomArrayStack ? Superposition<AtomArray>[] : Superposition<AtomArray> {
  const settings = checkOptions(schema, options, "superposition option");
  const anchors = anchorsOf(atomsOf(fixed), atomsOf(mobile), settings);
  const lay = (model: AtomArray): Superposition<AtomArray> => {
    const found = fitWithoutOutliers(atomsOf(fixed).coord, model.coord, anchors, settings);
    return { ...found, fitted: moveAtoms(model, found.motion) };
  };
  return (
    mobile instanceof AtomArrayStack ? mobile.coords.map((_, model) => lay(mobile.model(model))) : lay(mobile)
  ) as never;
}

/** The same for bare [n, 3] coordinates, which pair up in order. */
export function superimposePoints(
  fixed: Coordinates,
  mobile: Coordinates,
  options: SuperimposeOptions = {},
): Superposition<Float32Array> {
  if (fixed.length !== mobile.length)
    throw tooFew(`${fixed.length / 3} and ${mobile.length / 3} points cannot be paired in order`);
  const rows = sequence(fixed.length / 3).filter((at) => hasPosition(fixed, at) && hasPosition(mobile, at));
  const found = fitWithoutOutliers(fixed, mobile, [rows, rows], checkOptions(schema, options, "superposition option"));
  return { ...found, fitted: moved(found.motion, mobile) };
}

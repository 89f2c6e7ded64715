// All that a conformer may take from a molecule's true pose: which stereoisomer it is.
import type { Coordinates } from "../../geometry/motion.js";
import { Element } from "../../structure/elements.js";
import { AtomFlag, valencesOf } from "../component.js";
import { degreeOf, neighborsOf, ringSizes, type Skeleton } from "../skeleton.js";
import { labelsOf, type Stereo, stereoOf, withHiddenCentres } from "../stereo.js";
import { isOxyacid, stereocentres, symmetryClasses } from "../stereocentres.js";
import { hydrogensToFill } from "../valence.js";

/** A phosphate, say, with two oxygens that end a chain. Its hand tells only which of the two has which name. */
export function hasLikeOxygens(skeleton: Skeleton, centre: number): boolean {
  if (!isOxyacid(skeleton, centre)) return false;
  const isEndOxygen = (atom: number): boolean =>
    skeleton.elements[atom] === Element.O && degreeOf(skeleton, atom) === 1;
  return neighborsOf(skeleton, centre).filter(({ atom }) => isEndOxygen(atom)).length >= 2;
}

/** Whether a double bond's side tells only which of two like branches has which name. A ring's two can differ through a centre in it. */
function hasLikeBranches(skeleton: Skeleton, bond: number): boolean {
  return skeleton.bonds.pairs.subarray(2 * bond, 2 * bond + 2).some((end) => {
    const [one, other] = neighborsOf(skeleton, end).filter((neighbor) => neighbor.bond !== bond);
    if (!other || symmetryClasses(skeleton)[one.atom] !== symmetryClasses(skeleton)[other.atom]) return false;
    return ringSizes(skeleton)[one.bond] === 0 || stereocentres(skeleton).length === 0;
  });
}

/** A file's rows may list heavy atoms alone, and a carbon with three of them would then not pass for a centre. */
function withImpliedHydrogens(skeleton: Skeleton): Skeleton {
  const { elements, charges, bonds, hydrogenCounts } = skeleton;
  if (hydrogenCounts.some((count) => count > 0)) return skeleton;
  const implied = valencesOf(bonds, hydrogenCounts).map((valence, atom) =>
    Math.max(0, hydrogensToFill(elements[atom], charges[atom], valence)),
  );
  return { ...skeleton, hydrogenCounts: implied };
}

/** The stereoisomer of a pose, which may have gaps. Every pose of one stereoisomer gives the same signs. */
export function stereoOfPose(given: Skeleton, pose: Coordinates): Stereo {
  const skeleton = withImpliedHydrogens(given);
  const seen = stereoOf(skeleton, pose);
  const hasLabels = skeleton.component.flags.some((flags) => flags & (AtomFlag.R | AtomFlag.S));
  const labelled = hasLabels ? null : withHiddenCentres(skeleton, withoutNaming(skeleton, seen));
  return withoutNaming(skeleton, labelled ? stereoOf(labelled, pose) : seen);
}

function withoutNaming(skeleton: Skeleton, { centres, doubles }: Stereo): Stereo {
  return {
    centres: centres.map(([atom, sign]) => [atom, hasLikeOxygens(skeleton, atom) ? 0 : sign]),
    doubles: doubles.map(([bond, sign]) => [bond, hasLikeBranches(skeleton, bond) ? 0 : sign]),
  };
}

/** Gives the centres that have no sign the one that their R or S label asks for. */
export function followLabels(skeleton: Skeleton, stereo: Stereo): Stereo {
  const labelOf = (atom: number): number => skeleton.component.flags[skeleton.slots[atom]] & (AtomFlag.R | AtomFlag.S);
  if (stereo.centres.every(([atom, sign]) => sign !== 0 || labelOf(atom) === 0)) return stereo;
  const tried = labelsOf(skeleton, {
    ...stereo,
    centres: stereo.centres.map(([atom, sign]) => [atom, sign || 1]),
  }).atoms;
  const centres = stereo.centres.map(([atom, sign]): [number, number] => {
    if (sign !== 0 || labelOf(atom) === 0 || tried[atom] === 0) return [atom, sign];
    return [atom, tried[atom] === labelOf(atom) ? 1 : -1];
  });
  return { ...stereo, centres };
}

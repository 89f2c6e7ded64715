// The diffusion input needs a position for every atom. The ground truth is never moved.

import { z } from "zod";
import { defineTransform } from "../../dataflow/transform.js";
import type { Coordinates } from "../../geometry/motion.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { chainTokenStarts, resolvedTokens, tokensOf } from "../../structure/tokens.js";
import { ignored } from "../arguments.js";

const placed = ignored("the coordinates to be noised are placed, by the tokens' own centres and representatives");

function placeOnOwnToken(atoms: AtomArray, from: Coordinates): Coordinates {
  const { starts, centres, representatives, count } = tokensOf(atoms);
  const occupancy = atoms.get("occupancy");
  const coord = from.slice();
  for (let token = 0; token < count; token++) {
    const host = occupancy[representatives[token]] > 0 ? representatives[token] : centres[token];
    for (let atom = starts[token]; atom < starts[token + 1]; atom++) {
      if (!(occupancy[atom] > 0)) coord.copyWithin(3 * atom, 3 * host, 3 * host + 3);
    }
  }
  return coord;
}

declare module "../../dataflow/example.js" {
  interface Fields {
    /** [atoms, 3]: the coordinates to be noised, as unresolved atoms are given places. */
    readonly placedCoord: Coordinates;
  }
}

export const PlaceUnresolvedTokenAtomsOnRepresentativeAtom = defineTransform({
  name: "PlaceUnresolvedTokenAtomsOnRepresentativeAtom",
  summary: "A residue token's unresolved atoms go to its representative if that is resolved, else to its centre.",
  args: z.strictObject({ annotation_to_update: placed }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["placedCoord", "#featurized"],
  apply: ({ atoms, placedCoord }) => ({ placedCoord: placeOnOwnToken(atoms, placedCoord ?? atoms.coord) }),
});

function placeOnNearestToken(atoms: AtomArray, from: Coordinates): Coordinates {
  const { starts, representatives } = tokensOf(atoms);
  const chainStarts = chainTokenStarts(atoms);
  const resolved = resolvedTokens(atoms);
  const coord = from.slice();
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    const end = chainStarts[chain + 1];
    for (let token = chainStarts[chain], earlier = -1, later = token; token < end; token++) {
      if (resolved[token]) {
        earlier = token;
        continue;
      }
      while (later < end && (later <= token || !resolved[later])) later++;
      const host = later < end && (earlier < 0 || later - token < token - earlier) ? later : earlier;
      if (host < 0) continue;
      for (let atom = starts[token]; atom < starts[token + 1]; atom++) {
        coord.copyWithin(3 * atom, 3 * representatives[host], 3 * representatives[host] + 3);
      }
    }
  }
  for (let at = 0; at < coord.length; at++) if (Number.isNaN(coord[at])) coord[at] = 0;
  return coord;
}

export const PlaceUnresolvedTokenOnClosestResolvedTokenInSequence = defineTransform({
  name: "PlaceUnresolvedTokenOnClosestResolvedTokenInSequence",
  summary:
    "A wholly unresolved token goes to the nearest in its chain that is not, the earlier on a tie; with none, NaN becomes 0.",
  args: z.strictObject({ annotation_to_update: placed, annotation_to_copy: placed }),
  needs: ["atoms", "placedCoord"],
  gives: ["placedCoord", "#placed"],
  apply: ({ atoms, placedCoord }) => ({ placedCoord: placeOnNearestToken(atoms, placedCoord) }),
});

// The tensors of the steps that any model may use. A tensor that nothing declares is the same in both layouts.
import type { Expansion } from "../tensors/expansion.js";
import { automorphismGroups } from "./featurize/automorphisms.js";
import { bondLists } from "./featurize/bonds.js";
import { referenceTensors } from "./featurize/conformers.js";
import { atomTokens } from "./featurize/indices.js";
import { neighborGraph } from "./featurize/neighbor-graph.js";
import { pairOrientations } from "./featurize/synthetic.js";
import { msaTable } from "./msa/columns.js";
import { storedAtoms } from "./tensorize/atom-array.js";
import { diffusionCopies, diffusionNoise } from "./tensorize/diffusion.js";
import { encodedTokens } from "./tensorize/encode.js";

export const SHARED_EXPANSIONS: readonly Expansion[] = [
  atomTokens,
  referenceTensors,
  automorphismGroups,
  msaTable,
  diffusionCopies,
  diffusionNoise,
  encodedTokens,
  bondLists,
  neighborGraph,
  pairOrientations,
  storedAtoms,
];

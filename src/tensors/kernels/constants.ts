// What the plain kernels and their graphs share.

/** The one-hot channels of an MSA stack. Two channels of insertions follow, and perhaps one that marks paired rows. */
export const MSA_CLASSES = 32;
/** Added to the class of an MSA cell that is padding. */
export const PADDING = 128;
/** Å. A shorter vector is divided by this and not by its length. */
export const SHORTEST = 0.001;

/** r_max and s_max of the AlphaFold 3 supplement's Algorithm 3. */
export const FARTHEST = { residue: 32, chain: 2 } as const;
export const RELATIVE_CLASSES = 2 * (2 * FARTHEST.residue + 2) + 1 + (2 * FARTHEST.chain + 2);

/** With b = CA − N and c = C − CA, ProteinMPNN's virtual CB is CA plus these multiples of b × c, b and c. */
export const VIRTUAL_CB = [-0.58273431, 0.56802827, -0.54067466] as const;
const BACKBONE = ["N", "CA", "C", "O", "CB"];
/** An atom of the residue, and one of its neighbour. */
export const ATOM_PAIRS =
  "CA-CA N-N C-C O-O CB-CB CA-N CA-C CA-O CA-CB N-C N-O N-CB CB-C CB-O O-C N-CA C-CA O-CA CB-CA C-N O-N CB-N C-CB O-CB C-O"
    .split(" ")
    .map((pair) => pair.split("-").map((name) => BACKBONE.indexOf(name)));
/** In Å, and Å² for what is added under the root. */
export const BASES = {
  centres: Array.from({ length: 16 }, (_, at) => 2 + (20 * at) / 15),
  width: 1.25,
  epsilon: 1e-6,
} as const;
export const RBF_SIZE = ATOM_PAIRS.length * BASES.centres.length;

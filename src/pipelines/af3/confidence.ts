// What the confidence head needs: each token's frame, and which of its slots hold atoms.
import { z } from "zod";
import { encodingOf } from "../../chemistry/encodings.js";
import { Tensor } from "../../core/tensor.js";
import { tensorOf, without } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Coordinates } from "../../geometry/motion.js";
import { angle, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { isNucleicChain } from "../../structure/chain-type.js";
import { findAtom } from "../../structure/residues.js";
import { tokensOf } from "../../structure/tokens.js";
import { rowsTensor } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { convention, encodingName } from "../../transforms/arguments.js";

/** AlphaFold 3 supplement, section 4.3.2. */
const LEAST_BEND = (25 * Math.PI) / 180;

const isPackaged = (field: string): boolean => /^(encoded|frames)\./.test(field);

export const AddIsRealAtom = defineTransform({
  name: "AddIsRealAtom",
  summary: "[tokens, slots]: true in the first n slots of a token that has n atoms.",
  args: z.strictObject({ token_encoding: encodingName.default("rf2aa_atom36") }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["frames.is_real_atom", "#featurized"],
  apply: ({ atoms }, { token_encoding }) => {
    const { starts, count } = tokensOf(atoms);
    const { slots } = encodingOf(token_encoding);
    const isReal = Tensor.zeros("BOOL", [count, slots]);
    for (let token = 0; token < count; token++)
      isReal.data.fill(1, token * slots, token * slots + Math.min(slots, starts[token + 1] - starts[token]));
    return { "frames.is_real_atom": isReal };
  },
});

/** The atom between the two nearest of its residue's conformer; null with fewer, or if the three are nearly in line. */
function nearestFrame(atoms: AtomArray, conformers: Coordinates, atom: number): number[] | null {
  const [from, to] = atoms.residueStarts.subarray(atoms.residueIndex[atom]);
  const away = (other: number): number => squaredDistance(conformers, atom, conformers, other);
  const [a, b] = Array.from({ length: to - from }, (_, at) => from + at)
    .filter((other) => other !== atom)
    .sort((i, j) => away(i) - away(j));
  return b !== undefined && Math.abs(angle(conformers, a, atom, b) - Math.PI / 2) <= Math.PI / 2 - LEAST_BEND
    ? [a, atom, b]
    : null;
}

export const AddPolymerFrameIndices = defineTransform({
  name: "AddPolymerFrameIndices",
  summary: "[tokens, 3]: the atoms N, CA and C, or O4', C1' and C2'. An atom token has (0, itself, 0).",
  args: z.strictObject({
    convention: convention.describe(
      "supplement takes C1', C3' and C4', and an atom's nearest in `ref_pos`, and adds `frames.mask`",
    ),
  }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["frames.token_frames", "#featurized"],
  declare: (args) => (args.convention === "supplement" ? { needs: ["feats.ref_pos"], gives: ["frames.mask"] } : {}),
  apply: (example, args) => {
    const { atoms } = example;
    const conformers =
      args.convention === "supplement" ? (tensorOf(example, "feats.ref_pos").data as Float32Array) : null;
    const names = atoms.get("atom_name");
    const codesOf = (frame: string[]): number[] => frame.map((name) => names.values.indexOf(name));
    const protein = codesOf(["N", "CA", "C"]);
    const nucleic = codesOf(conformers ? ["C1'", "C3'", "C4'"] : ["O4'", "C1'", "C2'"]);
    const { centres } = tokensOf(atoms);
    const frames = Array.from(centres, (centre) => {
      if (atoms.at("atomize", centre)) return conformers && nearestFrame(atoms, conformers, centre);
      const codes = isNucleicChain(atoms.at("chain_type", centre)) ? nucleic : protein;
      const found = codes.map((code) => findAtom(names.codes, atoms.residueStarts, atoms.residueIndex[centre], code));
      return found.includes(-1) ? null : found;
    });
    return {
      "frames.token_frames": rowsTensor(
        frames.flatMap((frame, token) => frame ?? [0, centres[token], 0]),
        3,
      ),
      ...(conformers && {
        "frames.mask": Tensor.vector(
          "BOOL",
          Uint8Array.from(frames, (frame) => Number(frame !== null)),
        ),
      }),
    };
  },
});

export const PackageConfidenceFeats = defineTransform({
  name: "PackageConfidenceFeats",
  summary: "Moves the classes and frames to `confidence_feats`.",
  needs: ["encoded.seq", "frames.atom_frames", "frames.is_real_atom", "frames.token_frames"],
  gives: [
    "confidence_feats.rf2aa_seq",
    "confidence_feats.atom_frames",
    "confidence_feats.is_real_atom",
    "confidence_feats.pae_frame_idx_token_lvl_from_atom_lvl",
  ],
  declare: () => ({ removes: isPackaged }),
  apply: (example) => ({
    ...without(example, isPackaged),
    "confidence_feats.rf2aa_seq": example["encoded.seq"],
    "confidence_feats.atom_frames": example["frames.atom_frames"],
    "confidence_feats.is_real_atom": example["frames.is_real_atom"],
    "confidence_feats.pae_frame_idx_token_lvl_from_atom_lvl": example["frames.token_frames"],
    ...("frames.mask" in example && { "confidence_feats.frame_mask": example["frames.mask"] }),
  }),
});

export const confidenceTensors = defineExpansion({
  name: "af3.confidence",
  stored: {
    "confidence_feats.rf2aa_seq": {
      dtype: "U8",
      axes: ["token"],
      dense: { dtype: "I64" },
      meaning: "The class in `rf2aa_atom36`",
    },
    "confidence_feats.is_real_atom": {
      dtype: "BOOL",
      axes: ["token", "slot"],
      meaning: "The first n of 36 slots, for a token of n atoms",
    },
    "confidence_feats.atom_frames": {
      dtype: "I32",
      axes: ["atom_token", 3, 2],
      dense: { dtype: "I64" },
      meaning: "Three bonded atoms, each as its offset among the unit's atomized atoms, and slot 1",
    },
    "confidence_feats.pae_frame_idx_token_lvl_from_atom_lvl": {
      dtype: "I32",
      axes: ["token", 3],
      dense: { dtype: "I64" },
      meaning: "The atoms N, CA, C or O4′, C1′, C2′; (0, itself, 0) for an atom token",
    },
    "confidence_feats.frame_mask": {
      dtype: "BOOL",
      axes: ["token"],
      meaning: "With `convention=supplement`: it has a frame",
    },
  },
});

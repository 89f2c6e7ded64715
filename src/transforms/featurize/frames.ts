// The three atoms that give each token a frame, for the confidence head and RF2AA.
import { z } from "zod";
import { neighborsIn } from "../../chemistry/component.js";
import { encodingOf } from "../../chemistry/encodings.js";
import { groupBy, splitWords } from "../../core/collections.js";
import { gather, maskToRows } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { tensorOf, without } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Coordinates } from "../../geometry/motion.js";
import { angle, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { Adjacency } from "../../structure/bonds.js";
import { isNucleicChain } from "../../structure/chain-type.js";
import { atomicNumber } from "../../structure/elements.js";
import { findAtom } from "../../structure/residues.js";
import { tokensOf } from "../../structure/tokens.js";
import { rowsTensor } from "../../tensors/dense.js";
import { convention, encodingName } from "../arguments.js";
import { ATOM_TOKEN_SLOT } from "../tensorize/encode.js";

/** RoseTTAFold All-Atom's order. Other elements come last. */
const PRIORITY = splitWords(
  "F CL BR I O S SE TE N P AS SB C SI SN PB B AL ZN HG CU AU NI PD PT CO RH IR PR FE RU OS MN RE CR MO W V U TB Y BE MG CA LI K",
).map(atomicNumber);
/** AlphaFold 3 supplement, section 4.3.2. */
const LEAST_BEND = (25 * Math.PI) / 180;

const isPackaged = (field: string): boolean => /^(encoded|frames)\./.test(field);

function lowest(keys: readonly (readonly number[])[]): readonly number[] | undefined {
  return keys.toSorted((a, b) => a.map((value, at) => value - b[at]).find((difference) => difference !== 0) ?? 0)[0];
}

/** A path of three atoms with this one in the middle, else at an end; the atom three times if there is none. */
function framePath(
  adjacency: Adjacency,
  ranks: readonly number[],
  atom: number,
  isOrderFree: boolean,
): readonly number[] {
  const through = (middle: number): number[][] => {
    const ends = [...neighborsIn(adjacency, middle)];
    return ends.flatMap((a) => ends.filter((b) => a < b).map((b) => [a, middle, b]));
  };
  const own = through(atom);
  const paths =
    own.length > 0 ? own : [...neighborsIn(adjacency, atom)].flatMap(through).filter((path) => path.includes(atom));
  const keys = paths.map((path) => {
    const others = path.filter((other) => other !== atom).map((other) => ranks[other]);
    return [...(isOrderFree ? others.sort((a, b) => a - b) : others), ...path];
  });
  return lowest(keys)?.slice(2) ?? [atom, atom, atom];
}

export const AddAtomFrames = defineTransform({
  name: "AddAtomFrames",
  summary: "For each atom token, three bonded atoms as (offset, slot). Offsets count the atomized atoms of its unit.",
  args: z.strictObject({ order_independent_atom_frame_prioritization: z.boolean().default(true) }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["frames.atom_frames", "#featurized"],
  apply: ({ atoms }, { order_independent_atom_frame_prioritization: isOrderFree }) => {
    const atomized = maskToRows(atoms.get("atomize"));
    const bonds = atoms.bonds.among(atomized, atoms.length);
    const units = atoms.gather("pn_unit_iid", atomized).codes;
    const frames = Tensor.zeros("I32", [atomized.length, 3, 2]);
    frames.data.fill(ATOM_TOKEN_SLOT);
    for (const members of groupBy(units.keys(), (at) => units[at]).values()) {
      const rows = Int32Array.from(members);
      const adjacency = bonds.among(rows, atomized.length).adjacency(rows.length);
      const ranks = Array.from(atoms.gather("atomic_number", gather(atomized, rows)), (element) =>
        PRIORITY.includes(element) ? PRIORITY.indexOf(element) : PRIORITY.length,
      );
      for (const [atom, row] of rows.entries())
        for (const [corner, other] of framePath(adjacency, ranks, atom, isOrderFree).entries())
          frames.data[6 * row + 2 * corner] = other - atom;
    }
    return { "frames.atom_frames": frames };
  },
});

export const AddIsRealAtom = defineTransform({
  name: "AddIsRealAtom",
  summary: "[tokens, slots]: true in the first n slots of a token that has n atoms.",
  args: z.strictObject({ token_encoding: encodingName.default("rf2aa_atom36") }),
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["frames.is_real_atom", "#featurized"],
  apply: ({ atoms }, { token_encoding }) => {
    const [{ starts, count }, { slots }] = [tokensOf(atoms), encodingOf(token_encoding)];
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
    const [protein, nucleic] = [["N", "CA", "C"], conformers ? ["C1'", "C3'", "C4'"] : ["O4'", "C1'", "C2'"]].map(
      (frame) => frame.map((name) => names.values.indexOf(name)),
    );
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

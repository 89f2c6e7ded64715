// A structure's amino acids as the dense arrays that inverse-folding models take.

import { ATOM37 } from "../chemistry/encodings.js";
import { getOrCreate } from "../core/collections.js";
import { Dictionary, gather, maskToRows, type Rows, sequence, textMask, textToStrings } from "../core/column.js";
import { ParseError } from "../core/errors.js";
import { startsOfRuns } from "../core/segments.js";
import { Tensor } from "../core/tensor.js";
import type { Source } from "../formats/bytes.js";
import { placeAfter } from "../geometry/frames.js";
import { hasPosition } from "../geometry/points.js";
import { byAuthor, loadStructure } from "../parse/observed.js";
import { openTrajectory, type TrajectoryOptions } from "../parse/trajectory/trajectory.js";
import type { AtomArray } from "../structure/atom-array.js";
import { isProteinChain } from "../structure/chain-type.js";
import { classOfType } from "../structure/component-class.js";
import { type Chains, chainMask } from "../structure/select/chains.js";
import { type Aatype, aatypeFromNames, codesIn, type KeyMap, RESIDUE_LETTERS } from "./aatype.js";
import { checkShape } from "./shapes.js";
import { atomNamesToIndices, Slot } from "./tables.js";

/** A row for each amino acid, as PrxteinMPNN holds it. */
export interface ProteinStructure {
  /** [N, 37, 3] in Å, 0 where masked; with an `atomMap`, its slots. */
  readonly coordinates: Tensor<"F32">;
  readonly aatype: Aatype<"mpnn">;
  /** [N, 37] */
  readonly atomMask: Tensor<"F32">;
  readonly bFactors: Tensor<"F32">;
  /** The file's numbers. */
  readonly residueIndex: Int32Array;
  /** Chains A to Z are 0 to 25, and others count on from 26 as they first appear. */
  readonly chainIndex: Int32Array;
  /** Each residue's entity, and its place in that. */
  readonly entityIndex: Int32Array;
  readonly sequenceIndex: Int32Array;
  readonly atomMap: KeyMap;
}

/** Which model and chains of a structure are taken. */
export interface ProteinOptions {
  /** All unless given. */
  readonly chains?: Chains | null;
  /** atom37 unless given. */
  readonly atomMap?: KeyMap;
}

/** [residues, slots]: the resolved atom in each slot, or −1. @param slotOf the slot of each atom, or −1 */
export function atomsBySlot(
  { residueStarts, coord }: AtomArray,
  residues: Rows,
  slotOf: Rows,
  slots: number,
): Int32Array {
  const rows = Tensor.zeros("I32", [residues.length, slots]).data.fill(-1);
  for (let row = 0; row < residues.length; row++)
    for (let atom = residueStarts[residues[row] + 1] - 1; atom >= residueStarts[residues[row]]; atom--)
      if (slotOf[atom] >= 0 && hasPosition(coord, atom)) rows[row * slots + slotOf[atom]] = atom;
  return rows;
}

/** The points at `rows`, with zeros and a mask of 0 where a row is −1. */
export function maskedPoints(
  coord: Readonly<Float32Array>,
  rows: Rows,
  shape: readonly number[],
): [Tensor<"F32">, Tensor<"BOOL">] {
  const points = Tensor.zeros("F32", [...shape, 3]);
  const mask = Tensor.zeros("BOOL", shape);
  const { data } = points;
  for (let at = 0; at < rows.length; at++) {
    if (rows[at] < 0) continue;
    mask.data[at] = 1;
    for (let axis = 0; axis < 3; axis++) data[3 * at + axis] = coord[3 * rows[at] + axis];
  }
  return [points, mask];
}

/** The residues of protein chains; among atoms that do not know their chains' types, those that have a CA and an N or C. */
function proteinResidues(atoms: AtomArray): Uint8Array {
  if (atoms.has("chain_type")) {
    const kinds = atoms.perResidue("chem_comp_type");
    const isAmino = textMask(kinds, (type) => classOfType(type) === "peptide");
    return Uint8Array.from(
      atoms.perResidue("chain_type"),
      (type, residue) => Number(isProteinChain(type)) & isAmino[residue],
    );
  }
  const { codes, values } = atoms.get("atom_name");
  return new Uint8Array(atoms.residueCount).map((_, residue) => {
    const has = (name: string): boolean =>
      codes.subarray(atoms.residueStarts[residue], atoms.residueStarts[residue + 1]).includes(values.indexOf(name));
    return Number(has("CA") && (has("N") || has("C")));
  });
}

function chainIndices(atoms: AtomArray): Int32Array {
  const ids = atoms.perResidue(atoms.has("chain_iid") ? "chain_iid" : "chain_id");
  const known = new Dictionary([..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"]);
  const indices = new Map<number, number>();
  return ids.codes.map((code) => getOrCreate(indices, code, () => known.code(ids.values[code])));
}

/** By the file's entities and sequence numbers. Where it has none, chains of one sequence are an entity. */
function entitiesOf(
  atoms: AtomArray,
  first: Rows,
  chains: Rows,
  letters: string,
): Pick<ProteinStructure, "entityIndex" | "sequenceIndex"> {
  const starts = startsOfRuns([chains], chains.length);
  const known = new Dictionary();
  const entityIndex = new Int32Array(chains.length);
  const sequenceIndex = atoms.gather(atoms.has("label_seq_id") ? "label_seq_id" : "res_id", first) as Int32Array;
  for (let chain = 0; chain < starts.length - 1; chain++) {
    const [from, to] = starts.subarray(chain);
    const stated = atoms.has("label_entity_id") ? atoms.at("label_entity_id", first[from]) : "";
    entityIndex.fill(known.code(stated || ` ${letters.slice(from, to)}`), from, to);
    if (!stated) sequenceIndex.set(sequence(to - from), from);
  }
  return { entityIndex, sequenceIndex };
}

/** A row for each amino acid of a polymer. Chains and numbers are those of `chain_id` and `res_id`. */
export function proteinFromAtoms(
  atoms: AtomArray,
  { chains, atomMap = ATOM37 }: ProteinOptions = {},
): ProteinStructure {
  const isChosen = chains === undefined || chains === null ? null : chainMask(atoms, chains);
  const residues = maskToRows(
    proteinResidues(atoms).map((is, residue) => is & (isChosen?.[atoms.residueStarts[residue]] ?? 1)),
  );
  if (residues.length === 0)
    throw new ParseError({
      code: "protein/none",
      problem: `there is no protein${isChosen ? ` in chain ${chains}` : ""}`,
      fix: "Give a structure or chain of amino acids.",
    });
  const names = atoms.get("atom_name");
  const slots = Array.isArray(atomMap)
    ? atomMap.length
    : Math.max(...Object.values(atomMap as Record<string, number>)) + 1;
  const rows = atomsBySlot(atoms, residues, gather(atomNamesToIndices(names.values, atomMap), names.codes), slots);
  const [coordinates, { shape, data }] = maskedPoints(atoms.coord, rows, [residues.length, slots]);
  const factors = atoms.has("b_factor")
    ? gather(atoms.get("b_factor"), rows, 0).map((value) => value || 0)
    : new Float32Array(rows.length);
  const first = gather(atoms.residueStarts, residues);
  const aatype = aatypeFromNames(textToStrings(atoms.gather("res_name", first)));
  const chainIndex = gather(chainIndices(atoms), residues);
  return {
    coordinates,
    aatype,
    atomMask: new Tensor("F32", shape, new Float32Array(data)),
    bFactors: new Tensor("F32", shape, factors),
    residueIndex: atoms.gather("res_id", first),
    chainIndex,
    ...entitiesOf(atoms, first, chainIndex, String(aatype)),
    atomMap,
  };
}

/** By the author's chain ids and numbers, with the first altloc. Models count from 1. */
export function proteinFromFile(
  source: Source,
  { model, ...options }: ProteinOptions & { readonly model?: number } = {},
): ProteinStructure {
  return proteinFromAtoms(loadStructure(source, { model }), options);
}

/** The same, for the text of a file. */
export function proteinFromText(text: string, options: Parameters<typeof proteinFromFile>[1] = {}): ProteinStructure {
  return proteinFromFile({ name: "(text)", bytes: Buffer.from(text) }, options);
}

/** One structure a frame, each read when it is asked for. B-factors are the topology's, or 0. */
export function* proteinsFromTrajectory(
  source: Source,
  { chains, atomMap, ...options }: ProteinOptions & TrajectoryOptions = {},
): Generator<ProteinStructure> {
  const trajectory = openTrajectory(source, options);
  for (const index of trajectory.indices())
    yield proteinFromAtoms(byAuthor(trajectory.atoms(index)), { chains, atomMap });
}

/** After C, N and CA. */
const GLYCINE_CB = [1.522, 1.927, -2.143] as const;

/** With a CB for each glycine that has N, CA and C. The mask and all other residues stay as they are. */
export function withGlycineCb(protein: ProteinStructure): ProteinStructure {
  const { coordinates, atomMask, aatype, atomMap } = protein;
  const points = coordinates.data.slice();
  const slots = atomMask.shape[1];
  const places = [...atomNamesToIndices(["C", "N", "CA", "CB"], atomMap)];
  const types = codesIn("mpnn", aatype);
  if (places.includes(-1)) return { ...protein, coordinates: new Tensor("F32", coordinates.shape, points) };
  for (const [residue, type] of types.entries()) {
    const [c, n, ca, cb] = places.map((slot) => slots * residue + slot);
    if (RESIDUE_LETTERS.mpnn[type] === "G" && [c, n, ca].every((atom) => atomMask.data[atom]))
      placeAfter(points, c, n, ca, cb, GLYCINE_CB);
  }
  return { ...protein, coordinates: new Tensor("F32", coordinates.shape, points) };
}

/** Under PrxteinMPNN's names. */
export interface ModelInputs {
  readonly structure_coordinates: Tensor<"F32">;
  readonly sequence: Aatype<"mpnn">;
  /** [N]: whether CA is there. */
  readonly mask: Tensor<"F32">;
  readonly residue_index: Tensor<"I32">;
  readonly chain_index: Tensor<"I32">;
  readonly lengths: Tensor<"I32">;
  /** [N, 21], in MPNN order. */
  readonly bias: Tensor;
  readonly k_neighbors: number;
  readonly augment_eps: number;
}

/** What an inverse-folding model takes. `bias` is [residues, 21]. */
export function toModelInputs(protein: ProteinStructure, bias?: Tensor): ModelInputs {
  const { length } = codesIn("mpnn", protein.aatype);
  checkShape("the coordinates", protein.coordinates, [length, 37, 3]);
  if (bias) checkShape("bias", bias, [length, 21]);
  return {
    structure_coordinates: protein.coordinates,
    sequence: protein.aatype,
    mask: Tensor.vector(
      "F32",
      protein.atomMask.data.filter((_, at) => at % 37 === Slot.CA),
    ),
    residue_index: Tensor.vector("I32", protein.residueIndex),
    chain_index: Tensor.vector("I32", protein.chainIndex),
    lengths: Tensor.vector("I32", Int32Array.of(length)),
    bias: bias ?? Tensor.zeros("F32", [length, 21]),
    k_neighbors: 48,
    augment_eps: 0,
  };
}

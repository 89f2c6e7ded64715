// An example's atoms, stored with its tensors. docs/formats.md has the layout, and python/src/atomloom/_atom_array.py reads it.
import { z } from "zod";
import { type Column, Dictionary, gather, isText, type Rows } from "../../core/column.js";
import { firstRows, segmentIndex } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import type { Crop } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { writeSafetensors } from "../../formats/safetensors.js";
import type { Coordinates } from "../../geometry/motion.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { hasPosition } from "../../geometry/points.js";
import { componentsToText } from "../../parse/components-text.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { packColumn } from "../../structure/packed.js";
import { tokenStarts } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";

const FORMAT_VERSION = 1;
/** In Å, as in AtomWorks' `compute_local_hash`. */
const NEIGHBORHOOD = 6;

/** In the smallest type that holds them. */
function narrowed(numbers: Readonly<Int32Array>, shape = [numbers.length]): Tensor {
  let largest = 0;
  for (const number of numbers) largest = Math.max(largest, Math.abs(number));
  if (largest < 2 ** 7) return new Tensor("I8", shape, new Int8Array(numbers));
  if (largest < 2 ** 15) return new Tensor("I16", shape, new Int16Array(numbers));
  return new Tensor("I32", shape, numbers as Int32Array);
}

function isEvenInResidues(column: Column, residueIndex: Rows): boolean {
  const numbers = isText(column) ? column.codes : column;
  for (let atom = 1; atom < numbers.length; atom++)
    if (residueIndex[atom] === residueIndex[atom - 1] && !Object.is(numbers[atom], numbers[atom - 1])) return false;
  return true;
}

/** Text keeps only the strings that it uses, in the order in which they appear, so the bytes follow from the atoms alone. */
function storedColumn(column: Column): { tensor: Tensor; values?: readonly string[] } {
  if (isText(column)) {
    const used = new Dictionary();
    const codes = column.codes.map((code) => used.code(column.values[code]));
    return { tensor: narrowed(codes), values: used.values };
  }
  return { tensor: column instanceof Int32Array ? narrowed(column) : packColumn(column).data };
}

/** A safetensors file. A column that does not change within any residue has a value for each residue. */
function encodeAtoms(atoms: AtomArray, points: Readonly<Record<string, Coordinates>>): Uint8Array {
  const { residueStarts, residueIndex, bonds } = atoms;
  const firstAtoms = firstRows(residueStarts);
  const tensors: Record<string, Tensor> = {
    residue_sizes: narrowed(firstAtoms.map((first, residue) => residueStarts[residue + 1] - first)),
    bond_pairs: narrowed(bonds.pairs, [bonds.count, 2]),
    bond_types: Tensor.vector("U8", bonds.types as Uint8Array),
  };
  for (const [name, coord] of Object.entries(points))
    tensors[name] = new Tensor("F32", [atoms.length, 3], coord as Float32Array);
  const columns = [...atoms.names].sort().map((name) => {
    const column = atoms.get(name);
    const level = isEvenInResidues(column, residueIndex) ? "residue" : "atom";
    const { tensor, values } = storedColumn(level === "residue" ? gather(column, firstAtoms) : column);
    tensors[`${level}.${name}`] = tensor;
    return { name, level, values, dtype: packColumn(column).data.dtype };
  });
  return writeSafetensors({ tensors, metadata: { version: String(FORMAT_VERSION), columns: JSON.stringify(columns) } });
}

/** For each place, how many of the points lie near it, itself among them; 0 for one with no position. */
function neighborCounts(points: Coordinates, places: Coordinates): Int32Array {
  const grid = new NeighborGrid(points, NEIGHBORHOOD);
  const counts = new Int32Array(places.length / 3);
  for (let place = 0; place < counts.length; place++)
    if (hasPosition(places, place)) counts[place] = grid.find(places, place);
  return counts;
}

/** The annotations that AtomWorks' and Foundry's pipelines leave on their atoms, and that ours keep elsewhere. */
function withPipelineAnnotations(atoms: AtomArray, crop: Crop | undefined): AtomArray {
  const hashPost = neighborCounts(atoms.coord, atoms.coord);
  return atoms.with({
    token_id: segmentIndex(tokenStarts(atoms)),
    is_covalent_modification: atoms.has("is_covalent_modification")
      ? atoms.get("is_covalent_modification")
      : new Uint8Array(atoms.length),
    hash_pre: crop ? neighborCounts(crop.uncropped.coord, atoms.coord) : hashPost,
    hash_post: hashPost,
  });
}

export const StoreAtomArray = defineTransform({
  name: "StoreAtomArray",
  summary:
    "Stores the example's atoms with their annotations and bonds, which Python's `expand` gives as a Biotite array.",
  args: z.strictObject({}),
  needs: ["atoms", "components", "metadata", "#expanded", "#tokenized"],
  gives: ["atom_array.packed", "metadata"],
  apply: (example) => {
    const { atoms, components, metadata, crop, placedCoord } = example;
    const points = { coord: atoms.coord, ...(placedCoord && { coord_to_be_noised: placedCoord }) };
    const text = componentsToText(atoms, components);
    return {
      "atom_array.packed": Tensor.vector("U8", encodeAtoms(withPipelineAnnotations(atoms, crop), points)),
      metadata: text === undefined ? metadata : { ...metadata, atom_array_components: text },
    };
  },
});

export const storedAtoms = defineExpansion({
  name: "shared.atom_array",
  stored: {
    "atom_array.packed": {
      dtype: "U8",
      axes: ["byte"],
      meaning: "With `return_atom_array`: the atoms, which Python's `expand` turns into the Biotite array `atom_array`",
    },
  },
});

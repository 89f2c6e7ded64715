import { findAutomorphisms } from "../../chemistry/automorphisms.js";
import { graphOf } from "../../chemistry/skeleton.js";
import { BoundedCache, compareText, groupBy } from "../../core/collections.js";
import { gather, type Rows } from "../../core/column.js";
import { rowsOfSegments } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { type Adjacency, BondsBuilder } from "../../structure/bonds.js";
import { toInt64 } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";

/** Each residue of a unit that is all polymer, in order; then each other unit whole, by id. As lists of residues. */
function groupResidues(atoms: AtomArray): number[][] {
  const units = atoms.perResidue("pn_unit_iid");
  const isPolymer = atoms.perResidue("is_polymer");
  const isMixed = new Uint8Array(units.values.length);
  for (let residue = 0; residue < isPolymer.length; residue++)
    if (!isPolymer[residue]) isMixed[units.codes[residue]] = 1;
  const single: number[][] = [];
  const mixed: number[] = [];
  for (let residue = 0; residue < isPolymer.length; residue++) {
    if (isMixed[units.codes[residue]]) mixed.push(residue);
    else single.push([residue]);
  }
  const whole = [...groupBy(mixed, (residue) => units.values[units.codes[residue]])].sort(([a], [b]) =>
    compareText(a, b),
  );
  return [...single, ...whole.map(([, residues]) => residues)];
}

// Nearly every group is one of a few dozen, so results are kept under a spelling of the group's graph.
const known = new BoundedCache<string, Int32Array>(1024);

class Groups {
  readonly #adjacency: Adjacency;
  /** Each atom's group and its place in it. */
  readonly #group: Int32Array;
  readonly #place: Int32Array;

  constructor(
    private readonly atoms: AtomArray,
    private readonly rows: Rows,
  ) {
    this.#adjacency = atoms.bonds.adjacency(atoms.length);
    this.#group = new Int32Array(atoms.length).fill(-1);
    this.#place = new Int32Array(atoms.length);
  }

  /** Of the atoms `rows[from]` up to `rows[to]`, as places among them. */
  permutations(from: number, to: number): Int32Array {
    const { atoms, rows } = this;
    const { starts, atoms: neighbors, bonds } = this.#adjacency;
    const elements = atoms.get("atomic_number");
    const isPolymer = atoms.get("is_polymer");
    for (let at = from; at < to; at++) {
      this.#group[rows[at]] = from;
      this.#place[rows[at]] = at - from;
    }
    // Per atom: element, degree and mark. Then per bond: two places and the type.
    const words = [to - from];
    for (let at = from, mark = 0; at < to; at++) {
      const atom = rows[at];
      // Atoms of a polymer residue swap only within it.
      if (at === from || atoms.residueIndex[atom] !== atoms.residueIndex[rows[at - 1]]) mark++;
      words.push(elements[atom], starts[atom + 1] - starts[atom], isPolymer[atom] ? mark : 0);
    }
    for (let at = from; at < to; at++) {
      for (let edge = starts[rows[at]]; edge < starts[rows[at] + 1]; edge++) {
        const other = neighbors[edge];
        if (other > rows[at] && this.#group[other] === from)
          words.push(at - from, this.#place[other], atoms.bonds.types[bonds[edge]]);
      }
    }
    const key = words.length < 4096 ? String.fromCharCode(...words) : words.join();
    return known.get(key, () => solve(words));
  }
}

function solve([count, ...words]: readonly number[]): Int32Array {
  const column = (offset: number): Int32Array =>
    Int32Array.from({ length: count }, (_, atom) => words[3 * atom + offset]);
  const builder = new BondsBuilder();
  for (let at = 3 * count; at < words.length; at += 3) builder.add(words[at], words[at + 1], words[at + 2]);

  return findAutomorphisms(graphOf(new Int8Array(column(0)), builder.finish()), {
    degrees: column(1),
    marks: column(2),
  });
}

/** `shapes` is [groups, 2]: each group's permutations and atoms. `rows` holds their atom indices, one group after another. */
export const FindAutomorphismsWithNetworkX = defineTransform({
  name: "FindAutomorphismsWithNetworkX",
  summary:
    "The ways to swap the atoms of each polymer residue, and of each other unit, that leave its chemistry as it is.",
  needs: ["atoms", "#expanded"],
  gives: ["automorphisms.shapes", "automorphisms.rows", "#featurized"],
  apply: ({ atoms }) => {
    const groups = groupResidues(atoms);
    const starts = atoms.residueStarts;
    const rows = rowsOfSegments(starts, groups.flat());
    const finder = new Groups(atoms, rows);
    const shapes = Tensor.zeros("I32", [groups.length, 2]);
    const places: number[] = [];
    for (let group = 0, from = 0; group < groups.length; group++) {
      let size = 0;
      for (const residue of groups[group]) size += starts[residue + 1] - starts[residue];
      const permutations = finder.permutations(from, from + size);
      for (let at = 0; at < permutations.length; at++) places.push(from + permutations[at]);
      shapes.data[2 * group] = permutations.length / size;
      shapes.data[2 * group + 1] = size;
      from += size;
    }
    return {
      "automorphisms.shapes": shapes,
      "automorphisms.rows": Tensor.vector("I32", gather(rows, new Int32Array(places))),
    };
  },
});

export const automorphismGroups = defineExpansion({
  name: "shared.automorphisms",
  stored: {
    "automorphisms.shapes": {
      dtype: "I32",
      axes: ["group", 2],
      isCompactOnly: true,
      meaning: "Each group's numbers of permutations and of atoms",
    },
    "automorphisms.rows": {
      dtype: "I32",
      axes: ["permuted_atom"],
      isCompactOnly: true,
      meaning: "All groups' rows, joined",
    },
  },
  gives: {
    automorphisms: {
      dtype: "I64",
      axes: ["permutation", "group_atom"],
      isList: true,
      meaning:
        "Up to 1,000 permutations of a group's atoms, the identity first. A group is a polymer residue, or a whole unit that has a ligand",
    },
  },
  expand: ({ tensors }) => {
    const shapes = tensors["automorphisms.shapes"];
    const { data } = toInt64(tensors["automorphisms.rows"]);
    const groups: Record<string, Tensor> = {};
    for (let group = 0, at = 0; group < shapes.shape[0]; group++) {
      const [permutations, size] = shapes.data.subarray(2 * group, 2 * group + 2);
      groups[`automorphisms.${group}`] = new Tensor(
        "I64",
        [permutations, size],
        data.subarray(at, at + permutations * size),
      );
      at += permutations * size;
    }
    return groups;
  },
});

// The other ways to lay the true structure on a crop, which a loss must take as equally right.

import { z } from "zod";
import { drawnClass, findAutomorphisms } from "../../chemistry/automorphisms.js";
import { encodingOf } from "../../chemistry/encodings.js";
import { type Edge, graphSignature } from "../../chemistry/graph-classes.js";
import { graphOf } from "../../chemistry/skeleton.js";
import { getOrCreate, groupBy } from "../../core/collections.js";
import { Dictionary, gather, type Rows, sequence, textToStrings } from "../../core/column.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { resolvedTokens, tokenIndexOf, tokensOf } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { encodingName } from "../../transforms/arguments.js";
import type { AtomizedMolecule } from "../../transforms/molecules.js";
import { slotAtoms, slotTensors, tokenClasses } from "../../transforms/tensorize/encode.js";

export const AddPostCropMoleculeEntityToFreeFloatingLigands = defineTransform({
  name: "AddPostCropMoleculeEntityToFreeFloatingLigands",
  summary:
    "`post_crop_molecule_entity` is the molecule's entity, or after a crop a new label for one that has atom tokens. Free ligands share a label if their cropped graphs match.",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["atoms", "@post_crop_molecule_entity"],
  apply: ({ atoms, crop }) => {
    if (!crop) return { atoms: atoms.with({ post_crop_molecule_entity: atoms.get("molecule_entity") }) };
    const molecules = atoms.get("molecule_iid");
    const isAtomized = atoms.get("atomize");
    const labels = atoms.get("molecule_entity").slice();
    const first = labels.reduce((a, b) => Math.max(a, b), 0) + 1;
    const names = new Dictionary();
    const kinds = new Dictionary();
    for (const [id, members] of [...groupBy(molecules.keys(), (atom) => molecules[atom])].sort(([a], [b]) => a - b)) {
      if (!members.some((atom) => isAtomized[atom])) continue;
      const signature = (): string => {
        const molecule = atoms.select(Int32Array.from(members)).atoms;
        const edges = Array.from(molecule.bonds, ([a, b, type]): Edge => {
          const order = String(drawnClass(type));
          return [a, b, order, order];
        });
        return graphSignature(textToStrings(molecule.get("element")), edges, names);
      };
      const label = first + kinds.code(members.every((atom) => isAtomized[atom]) ? signature() : `molecule ${id}`);
      for (const atom of members) labels[atom] = label;
    }
    return { atoms: atoms.with({ post_crop_molecule_entity: labels }) };
  },
});

/** Of the items, the given order first. */
function* permutations<Item>(items: readonly Item[]): Generator<Item[]> {
  if (items.length === 0) yield [];
  for (const [at, item] of items.entries())
    for (const rest of permutations(items.toSpliced(at, 1))) yield [item, ...rest];
}

/** One permutation of each group, end to end. */
function* arrangements<Item>([group, ...others]: readonly (readonly Item[])[]): Generator<Item[]> {
  if (!group) {
    yield [];
    return;
  }
  for (const permuted of permutations(group)) {
    for (const rest of arrangements(others)) yield [...permuted, ...rest];
  }
}

/** Some tokens of the crop, and for each copy the tokens of the whole that stand for them. */
interface Choices {
  readonly tokens: readonly number[];
  readonly copies: readonly (readonly number[])[];
}

const distinct = (copies: readonly number[][]): number[][] =>
  Array.from(groupBy(copies, String).values(), ([copy]) => copy);

/** @param sources each token of the crop in the whole */
function polymerChoices(whole: AtomArray, sources: Rows, most: number): Choices {
  const first = firstRows(tokensOf(whole).starts);
  const molecules = whole.gather("molecule_iid", first);
  const isAtomized = whole.gather("atomize", first);
  const names = whole.gather("res_name", first).codes;
  const tokens = [...sources.keys()].filter((token) => !isAtomized[sources[token]]);
  const touched = new Set(tokens.map((token) => molecules[sources[token]]));
  const members = groupBy(
    sequence(first.length).filter((token) => !isAtomized[token] && touched.has(molecules[token])),
    (token) => molecules[token],
  );
  // Cleaning may leave two molecules of an entity with different residues.
  const groups = [
    ...groupBy(
      members.values(),
      (moleculeTokens) =>
        `${whole.at("molecule_entity", first[moleculeTokens[0]])} ${moleculeTokens.map((token) => names[token])}`,
    ).values(),
  ];
  const places = new Map(
    groups
      .flat()
      .flatMap((moleculeTokens, molecule) =>
        moleculeTokens.map((token, offset) => [token, [molecule, offset]] as const),
      ),
  );
  const wanted = tokens.map((token) => places.get(sources[token]) ?? [0, 0]);
  const resolved = resolvedTokens(whole);
  const copies: number[][] = [];
  let tried = 0;
  for (const arranged of arrangements(groups)) {
    const copy = wanted.map(([molecule, offset]) => arranged[molecule][offset]);
    if (tried === 0 || copy.some((token) => resolved[token])) copies.push(copy);
    tried++;
    if (tried >= most) break;
  }
  return { tokens, copies: tokens.length > 0 ? copies : [] };
}

function moleculeChoices(
  { atoms }: AtomizedMolecule,
  sourceOfId: ReadonlyMap<number, number>,
  tokenOfSource: ReadonlyMap<number, number>,
  most: number,
): Choices {
  const sources = Array.from(atoms.get("atom_id"), (id) => sourceOfId.get(id) ?? -1);
  const kept = [...sources.keys()].filter((atom) => tokenOfSource.has(sources[atom]));
  if (kept.length === 0) return { tokens: [], copies: [] };
  const rows = findAutomorphisms(graphOf(atoms.get("atomic_number"), atoms.bonds), { most, isAsDrawn: true });
  return {
    tokens: kept.map((atom) => tokenOfSource.get(sources[atom]) ?? -1),
    copies: distinct(
      Array.from({ length: rows.length / atoms.length }, (_, row) =>
        kept.map((atom) => sources[rows[row * atoms.length + atom]]),
      ),
    ),
  };
}

export const CreateSymmetryCopyAxisLikeRF2AA = defineTransform({
  name: "CreateSymmetryCopyAxisLikeRF2AA",
  summary:
    "Copy k of the ground truth holds the k-th permutation of the like polymers in the crop, and the k-th automorphism of each molecule. It is stored as a table of tokens and an index into it.",
  args: z.strictObject({
    encoding: encodingName.default("rf2aa_atom36"),
    max_automorphs: z.int().min(1).default(1000),
    max_isomorphisms: z.int().min(1).default(1000),
  }),
  needs: ["atoms", "components", "molecules", "@atom_id", "#sorted"],
  gives: ["rf2aa.true_xyz", "rf2aa.true_mask", "rf2aa.copies", "#featurized"],
  apply: ({ atoms, crop, molecules, components }, args) => {
    const whole = crop?.uncropped ?? atoms;
    const first = firstRows(tokensOf(atoms).starts);
    const sources = gather(tokenIndexOf(whole), crop ? gather(crop.rows, first) : first);
    const sourceOfId = new Map(
      Array.from(whole.gather("atom_id", firstRows(tokensOf(whole).starts)), (id, token) => [id, token]),
    );
    const tokenOfSource = new Map(Array.from(sources, (source, token) => [source, token]));
    const parts = [
      polymerChoices(whole, sources, args.max_isomorphisms),
      ...molecules.map((molecule) => moleculeChoices(molecule, sourceOfId, tokenOfSource, args.max_automorphs)),
    ];
    const index = Tensor.zeros("I32", [Math.max(...parts.map(({ copies }) => copies.length)), first.length]);
    index.data.fill(-1);
    const table = new Map(tokenOfSource);
    for (const { tokens, copies } of parts)
      for (const [k, copy] of copies.entries())
        for (const [at, source] of copy.entries())
          index.data[k * first.length + tokens[at]] = getOrCreate(table, source, () => table.size);
    const used = Int32Array.from(table.keys());
    const encoding = encodingOf(args.encoding);
    const classes = tokenClasses(whole, gather(tokensOf(whole).starts, used), encoding);
    const { xyz, mask } = slotTensors(whole, slotAtoms(whole, used, classes, encoding, components.ccd), encoding.slots);
    return { "rf2aa.true_xyz": xyz, "rf2aa.true_mask": mask, "rf2aa.copies": index };
  },
});

export const symmetricTruth = defineExpansion({
  name: "rf2aa.ground_truth",
  stored: {
    "rf2aa.true_xyz": {
      dtype: "F32",
      axes: ["true_token", "slot", 3],
      isCompactOnly: true,
      meaning: "Each token that some copy uses",
    },
    "rf2aa.true_mask": { dtype: "BOOL", axes: ["true_token", "slot"], isCompactOnly: true, meaning: "Resolved" },
    "rf2aa.copies": {
      dtype: "I32",
      axes: ["symmetry", "token"],
      isCompactOnly: true,
      meaning: "Indices into those; −1 for a spare place",
    },
  },
  gives: {
    "feats.xyz": {
      dtype: "F32",
      axes: ["symmetry", "token", "slot", 3],
      meaning: "The ground truth in 36 slots under each symmetry, the identity first",
    },
    "feats.mask": { dtype: "BOOL", axes: ["symmetry", "token", "slot"], meaning: "Resolved. Spare places are masked" },
  },
  expand: ({ tensors }) => {
    const copies = tensors["rf2aa.copies"];
    const points = tensors["rf2aa.true_xyz"].data.map((value) => value || 0);
    const resolved = tensors["rf2aa.true_mask"];
    const [, slots] = resolved.shape;
    const xyz = Tensor.zeros("F32", [...copies.shape, slots, 3]);
    const mask = Tensor.zeros("BOOL", [...copies.shape, slots]);
    for (const [at, row] of copies.data.entries()) {
      if (row < 0) continue;
      xyz.data.set(points.subarray(3 * slots * row, 3 * slots * (row + 1)), 3 * slots * at);
      mask.data.set(resolved.data.subarray(slots * row, slots * (row + 1)), slots * at);
    }
    return { "feats.xyz": xyz, "feats.mask": mask };
  },
});

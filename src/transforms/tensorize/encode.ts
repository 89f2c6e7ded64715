// Tokens as classes, and their atoms in each class's slots.

import { z } from "zod";
import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import { topologyOf } from "../../chemistry/component.js";
import { type Encoding, elementClass, encodingOf, residueClass } from "../../chemistry/encodings.js";
import { getOrCreate } from "../../core/collections.js";
import { gather, isText, type Rows, textAt } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { describeAtom } from "../../structure/residues.js";
import { tokenIndexOf, tokensOf } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { encodingName, ignored } from "../arguments.js";
import { occupancyThreshold } from "../mask/occupancy.js";

/** An atom token lies where a residue has its CA. */
export const ATOM_TOKEN_SLOT = 1;
const NOT_LOOKED_UP = -2;

/** @param first each token's first atom @param atomClass for all atom tokens, in place of their elements' */
export function tokenClasses(atoms: AtomArray, first: Rows, encoding: Encoding, atomClass?: number): Uint8Array {
  const known = new Map<string, number>();
  return Uint8Array.from(first, (atom) => {
    const name = atoms.at("res_name", atom);
    const found = atoms.at("atomize", atom)
      ? (atomClass ?? elementClass(encoding, atoms.at("atomic_number", atom)))
      : getOrCreate(known, name, () => residueClass(encoding, name, atoms.at("chem_comp_type", atom)));
    if (found >= 0) return found;
    const problem = `the encoding ${encoding.name} has no class for ${describeAtom(atoms, atom)}`;
    throw new TransformError({
      code: "encode/no-class",
      problem,
      fix: "Remove such chains first, or choose another encoding.",
    });
  });
}

/** [tokens, slots]: the atom in each slot, by its name or else its other name in the CCD, or −1. */
export function slotAtoms(
  atoms: AtomArray,
  tokens: Rows,
  classes: Readonly<Uint8Array>,
  encoding: Encoding,
  ccd: Ccd,
): Int32Array {
  const { starts } = tokensOf(atoms);
  const names = atoms.get("atom_name");
  const rows = new Int32Array(tokens.length * encoding.slots).fill(-1);
  // The slot of each pair of a class and a name, found when it is first met.
  const known = new Int8Array(encoding.tokens.length * names.values.length).fill(NOT_LOOKED_UP);
  const slotOf = (tokenClass: number, name: string): number => {
    const component = ccd.get(String(encoding.tokens[tokenClass]));
    const { byName, byAltName } = component ? topologyOf(component) : {};
    const others = [component?.altNames[byName?.get(name) ?? -1], component?.atomNames[byAltName?.get(name) ?? -1]];
    return (
      [name, ...others].map((other) => encoding.atoms[tokenClass].indexOf(other || "?")).find((slot) => slot >= 0) ?? -1
    );
  };
  for (const [at, token] of tokens.entries()) {
    if (atoms.at("atomize", starts[token])) rows[at * encoding.slots + ATOM_TOKEN_SLOT] = starts[token];
    else {
      for (let atom = starts[token]; atom < starts[token + 1]; atom++) {
        const key = classes[at] * names.values.length + names.codes[atom];
        if (known[key] === NOT_LOOKED_UP) known[key] = slotOf(classes[at], textAt(names, atom));
        if (known[key] >= 0) rows[at * encoding.slots + known[key]] = atom;
      }
    }
  }
  return rows;
}

/** The coordinates and mask of the atoms in `rows`, which is [tokens, slots]. */
export function slotTensors(
  atoms: AtomArray,
  rows: Rows,
  slots: number,
  threshold = 0,
  fill = Number.NaN,
): { xyz: Tensor<"F32">; mask: Tensor<"BOOL"> } {
  const shape = [rows.length / slots, slots];
  const xyz = gatherPoints(atoms.coord, rows);
  const occupancy = atoms.get("occupancy");
  const mask = new Uint8Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    if (rows[at] < 0) xyz.fill(fill, 3 * at, 3 * at + 3);
    else mask[at] = occupancy[rows[at]] > threshold ? 1 : 0;
  }
  return { xyz: new Tensor("F32", [...shape, 3], xyz), mask: new Tensor("BOOL", shape, mask) };
}

/** Each distinct value's number, by its first appearance. */
function byAppearance(values: Iterable<number>): Int16Array {
  const seen = new Map<number, number>();
  return Int16Array.from(values, (value) => getOrCreate(seen, value, () => seen.size));
}

const hasSlots = encodingName.refine((name) => name !== "af3", "af3 has classes and no slots");

export const EncodeAtomArray = defineTransform({
  name: "EncodeAtomArray",
  summary:
    "Each token's class, and its atoms in that class's slots. An atom that has no slot, as OXT may not, is left out. Each extra annotation becomes `encoded.<name>`, numbered by first appearance.",
  args: z
    .strictObject({
      encoding: hasSlots.default("rf2aa_atom36"),
      default_coord: z.union([z.number(), z.nan()]).nullable().default(null).describe("for empty slots; null for NaN"),
      occupancy_threshold: occupancyThreshold,
      extra_annotations: z
        .array(z.string())
        .default(["chain_id", "chain_entity", "molecule_iid", "chain_iid", "transformation_id"]),
      coord_annotation: z.enum(["coord", "coord_to_be_noised"]).default("coord"),
      atomize_token: z
        .union([z.string(), z.int()])
        .nullable()
        .default(null)
        .describe("one class for all atom tokens; null for their elements'"),
      atomize_atom_name: ignored("an atom token lies in slot 1"),
    })
    .refine(
      ({ encoding, atomize_token }) => atomize_token === null || encodingOf(encoding).tokens.includes(atomize_token),
      "atomize_token is not in the encoding",
    ),
  needs: ["atoms", "components", "#expanded", "#tokenized"],
  gives: ["encoded.xyz", "encoded.mask", "encoded.seq", "encoded.token_is_atom", "#featurized"],
  declare: (args) => ({
    needs: args.coord_annotation === "coord" ? [] : ["placedCoord"],
    gives: args.extra_annotations.map((name) => `encoded.${name}`),
  }),
  apply: ({ atoms, components, placedCoord }, args) => {
    const encoding = encodingOf(args.encoding);
    const first = firstRows(tokensOf(atoms).starts);
    const classes = tokenClasses(
      atoms,
      first,
      encoding,
      args.atomize_token === null ? undefined : encoding.tokens.indexOf(args.atomize_token),
    );
    const rows = slotAtoms(atoms, gather(tokenIndexOf(atoms), first), classes, encoding, components.ccd);
    const source = args.coord_annotation === "coord" ? atoms : atoms.with({}, { coord: placedCoord });
    const { xyz, mask } = slotTensors(
      source,
      rows,
      encoding.slots,
      args.occupancy_threshold,
      args.default_coord ?? Number.NaN,
    );
    const extras = args.extra_annotations.map((name) => {
      const column = atoms.gather(name, first);
      return [`encoded.${name}`, Tensor.vector("I16", byAppearance(isText(column) ? column.codes : column))];
    });
    return {
      ...Object.fromEntries(extras),
      "encoded.xyz": xyz,
      "encoded.mask": mask,
      "encoded.seq": Tensor.vector("U8", classes),
      "encoded.token_is_atom": Tensor.vector("BOOL", atoms.gather("atomize", first)),
    };
  },
});

export const AddTokenAnnotation = defineTransform({
  name: "AddTokenAnnotation",
  summary: "The name of each atom's token in the encoding, as `token`. That of an atom token is an atomic number.",
  args: z.strictObject({ encoding: encodingName.default("rf2aa_atom36") }),
  needs: ["atoms", "#tokenized"],
  gives: ["atoms", "@token"],
  apply: ({ atoms }, args) => {
    const encoding = encodingOf(args.encoding);
    const classes = Int32Array.from(tokenClasses(atoms, firstRows(tokensOf(atoms).starts), encoding));
    return {
      atoms: atoms.with({
        token: { codes: gather(classes, tokenIndexOf(atoms)), values: encoding.tokens.map(String) },
      }),
    };
  },
});

export const encodedTokens = defineExpansion({
  name: "shared.encoded",
  stored: {
    "encoded.seq": {
      dtype: "U8",
      axes: ["token"],
      dense: { dtype: "I64" },
      meaning: "The class in the step's encoding",
    },
    "encoded.xyz": { dtype: "F32", axes: ["token", "slot", 3], meaning: "Each token's atoms, in its class's slots" },
    "encoded.mask": { dtype: "BOOL", axes: ["token", "slot"], meaning: "The slot has a resolved atom" },
    "encoded.token_is_atom": { dtype: "BOOL", axes: ["token"], meaning: "The token is one atom" },
  },
});

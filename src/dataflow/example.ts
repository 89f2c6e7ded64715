import { listSome } from "../core/collections.js";
import type { Rows } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import { rowsOfSegments } from "../core/segments.js";
import { Tensor } from "../core/tensor.js";
import type { Metadata } from "../formats/structure-file.js";
import { hasPosition } from "../geometry/points.js";
import type { ChainInfo } from "../parse/chain-info.js";
import type { Components, Entry } from "../parse/entry.js";
import { type ChainCopy, placeCopies } from "../structure/assembly.js";
import type { AtomArray } from "../structure/atom-array.js";

/** What the last crop kept. */
export interface Crop {
  readonly method: "contiguous" | "spatial";
  /** The atoms before the crop, and which of them were kept. */
  readonly uncropped: AtomArray;
  readonly rows: Rows;
}

/**
 * The types of what steps hand on, other than tensors. These are the fields of every example. A step adds its own beside its
 * definition, with `declare module "atomloom/extend" { interface Fields { … } }`.
 */
export interface Fields {
  readonly exampleId: string;
  /** The assembly's distinct chains until `ExpandAssembly`, and their copies after it. */
  readonly atoms: AtomArray;
  /** The copies that are still to be made; null once `atoms` holds them. */
  readonly copies: readonly ChainCopy[] | null;
  readonly chainInfo: Readonly<Record<string, ChainInfo>>;
  readonly components: Components;
  /** The `pn_unit_iid`s that a crop should lie on; null for anywhere. */
  readonly queryUnits: readonly string[] | null;
  readonly extraInfo: Readonly<Record<string, unknown>>;
  /** Strings that go into the file's metadata. */
  readonly metadata: Readonly<Record<string, string>>;
  /** What the file says of the entry, such as its method and dates. */
  readonly entryMetadata: Metadata;
  /** It was built from sequences or components, so its atoms are there without being resolved. */
  readonly isBuilt: boolean;
  /** Where the structure's file is, for the paths that it states. */
  readonly folder: string;
  /** The SHA-256 of each other file that a step read, by its path. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly crop: Crop;
}

/**
 * Names that start with `@` say that `atoms` has an annotation, and names that start with `#` that a stage has run.
 * They order the steps and hold no value.
 */
export type Marker = `@${string}` | `#${string}`;

type ValueOf<Name extends string> = Name extends keyof Fields
  ? Fields[Name]
  : Name extends `${string}.${string}`
    ? Tensor
    : unknown;

/** The values of some names. A name with a dot holds a tensor. */
export type Values<Names extends string> = { readonly [Name in Exclude<Names, Marker>]: ValueOf<Name> };

/** An example that is known to have `Names`. */
export type Example<Names extends string = never> = Values<Names> & Partial<Fields>;

/** What every example has from the start. */
export const START = [
  "exampleId",
  "atoms",
  "copies",
  "chainInfo",
  "components",
  "queryUnits",
  "extraInfo",
  "metadata",
] as const;
export type Start = (typeof START)[number];

/** Which assembly an example is of, where its crop lies, and what it carries. */
export interface ExampleOptions {
  /** The entry's first assembly unless given. */
  readonly assemblyId?: string;
  readonly exampleId?: string;
  readonly queryUnits?: readonly string[];
  readonly extraInfo?: Readonly<Record<string, unknown>>;
  readonly metadata?: Readonly<Record<string, string>>;
  /** The folder of the structure's file, where an `msa_path` that it states is looked for too. */
  readonly folder?: string;
}

/** A built atom has occupancy 1 with or without a position, and the steps take occupancy to mean that it has one. */
function markUnresolved(atoms: AtomArray): AtomArray {
  return atoms.with({
    occupancy: atoms.get("occupancy").map((value, atom) => (hasPosition(atoms.coord, atom) ? value : 0)),
  });
}

/** The input of a pipeline: the first model of one assembly, not yet expanded. */
export function exampleFromEntry(entry: Entry, options: ExampleOptions = {}): Example<Start> {
  const known = [...entry.assemblies.keys()];
  const assembly = entry.assemblies.get(options.assemblyId ?? known[0]);
  if (!assembly) {
    const fix = known.length > 0 ? `The entry has ${listSome(known)}.` : "Parse with build_assembly=first.";
    throw new TransformError({
      code: "example/no-assembly",
      problem: `there is no assembly${options.assemblyId ? ` ${options.assemblyId}` : ""}`,
      fix,
    });
  }
  const atoms = entry.isBuilt ? markUnresolved(entry.asymUnit.atoms) : entry.asymUnit.atoms;
  const chains = Int32Array.from(new Set(placeCopies(atoms, assembly.copies).map(({ chain }) => chain))).sort();
  return {
    exampleId: options.exampleId ?? entry.metadata.id,
    atoms: chains.length === atoms.chainCount ? atoms : atoms.select(rowsOfSegments(atoms.chainStarts, chains)).atoms,
    copies: assembly.copies,
    chainInfo: entry.chainInfo,
    components: entry.components,
    queryUnits: options.queryUnits ?? null,
    extraInfo: options.extraInfo ?? {},
    entryMetadata: entry.metadata,
    isBuilt: entry.isBuilt,
    folder: options.folder,
    metadata: {
      pdb_id: entry.metadata.id,
      assembly_id: assembly.id,
      ccd_hash: entry.components.ccd.hash,
      warnings: JSON.stringify(entry.warnings),
      ...options.metadata,
    },
  };
}

/** The metadata with one more of the warnings that commands print and manifests keep. */
export function withWarning(metadata: Fields["metadata"], warning: string): Fields["metadata"] {
  return { ...metadata, warnings: JSON.stringify([...JSON.parse(metadata.warnings ?? "[]"), warning]) };
}

/** How the example was cropped, or `none` if nothing was cut. */
export function cropKind({ atoms, crop }: Example): string {
  return crop && crop.uncropped.length > (atoms?.length ?? crop.rows.length) ? crop.method : "none";
}

/** A tensor that a step needs only with some arguments, which its types cannot show. */
export function tensorOf(example: object, name: string): Tensor {
  return (example as Record<string, Tensor>)[name];
}

/** What a step returns to remove fields. */
export function without(example: object, isRemoved: (field: string) => boolean): Record<never, never> {
  return Object.fromEntries(
    Object.keys(example)
      .filter(isRemoved)
      .map((field) => [field, undefined]),
  );
}

/** The fields that hold tensors. Each becomes a key of the example's file. */
export function tensorsOf(example: object): Record<string, Tensor> {
  return Object.fromEntries(Object.entries(example).filter(([, value]) => value instanceof Tensor));
}

export function isMarker(name: string): name is Marker {
  return name.startsWith("@") || name.startsWith("#");
}

const ENTRY_FIELDS: readonly string[] = [...START, "entryMetadata", "isBuilt", "folder", "inputs"];

/** Whether an example may have the field before any step has run. */
export function isEntryField(name: string): boolean {
  return ENTRY_FIELDS.includes(name);
}

/** What a user's function is given. */
export type WholeExample = Example<Start> & Readonly<Record<string, unknown>>;

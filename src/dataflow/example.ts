import type { ReferenceMolecule } from "../chemistry/conformers/reference.js";
import { listSome } from "../core/collections.js";
import type { Rows } from "../core/column.js";
import { TransformError } from "../core/errors.js";
import { rowsOfSegments } from "../core/segments.js";
import type { Tensor } from "../core/tensor.js";
import type { Metadata } from "../formats/structure-file.js";
import type { Coordinates } from "../geometry/motion.js";
import { hasPosition } from "../geometry/points.js";
import type { ChainInfo } from "../parse/chain-info.js";
import type { Components, Entry } from "../parse/entry.js";
import { type ChainCopy, placeCopies } from "../structure/assembly.js";
import type { AtomArray } from "../structure/atom-array.js";
import type { ResidueCache } from "../transforms/featurize/residue-cache.js";
import type { DesignTask } from "../transforms/mask/design.js";
import type { AtomizedMolecule } from "../transforms/molecules.js";
import type { MsaEncoding } from "../transforms/msa/columns.js";
import type { Msas } from "../transforms/msa/load.js";
import type { Template } from "../transforms/templates/template.js";

export interface Crop {
  readonly method: "contiguous" | "spatial";
  /** The atoms before the crop, and which of them were kept. */
  readonly uncropped: AtomArray;
  readonly rows: Rows;
}

/** What the steps of a pipeline hand on. A field that holds a `Tensor` becomes a key of the example's file. */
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
  /** The chains that `TokenizeProteinResidues` set aside. */
  readonly context: AtomArray;
  readonly crop: Crop;
  readonly msas: Msas;
  readonly msaEncoding: MsaEncoding;
  /** By `chain_id`, the best or first drawn first. */
  readonly templates: ReadonlyMap<string, readonly Template[]>;
  /** The atomized atoms, in groups. */
  readonly molecules: readonly AtomizedMolecule[];
  /** Each stereocentre of `molecules` and its neighbours, by `atom_id`. */
  readonly chiralCentres: readonly (readonly number[])[];
  readonly residueCache: ResidueCache;
  /** For each `res_id_global`, which of its component's cached conformers serve. */
  readonly conformerIndices: ReadonlyMap<number, readonly number[]>;
  readonly task: DesignTask;
  /** For each residue. */
  readonly references: readonly ReferenceMolecule[];
  /** [atoms, 3]: the coordinates to be noised, as unresolved atoms are given places. */
  readonly placedCoord: Coordinates;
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

const OTHER_FIELDS: Readonly<Record<Exclude<keyof Fields, Start>, true>> = {
  entryMetadata: true,
  isBuilt: true,
  folder: true,
  inputs: true,
  context: true,
  crop: true,
  msas: true,
  msaEncoding: true,
  templates: true,
  molecules: true,
  chiralCentres: true,
  residueCache: true,
  conformerIndices: true,
  task: true,
  references: true,
  placedCoord: true,
};

/** A marker or one of `Fields`: not a tensor, nor a user's value. */
export function isOwnField(name: string): boolean {
  return /^[@#]/.test(name) || (START as readonly string[]).includes(name) || Object.hasOwn(OTHER_FIELDS, name);
}

/** What a user's function is given. */
export type WholeExample = Example<Start> & Readonly<Record<string, unknown>>;

// What a structure file says, whatever its format. Readers make this; `parse` cleans it.
import type { Motion } from "../geometry/motion.js";
import type { AtomArray } from "../structure/atom-array.js";
import type { CifBlock } from "./cif/document.js";
import type { ComponentTables } from "./mmcif/components.js";

/** In the `label_seq_id` column, a residue without a number. */
export const NO_NUMBER = -(2 ** 31);

/** A polymer's whole sequence, by rising number. Of several residues at one number, the first stands. */
export interface Sequence {
  readonly numbers: readonly number[];
  readonly names: readonly string[];
  /** In a chain that keeps its author's numbering, each residue's number and insertion code. */
  readonly authors?: readonly AuthorNumber[];
}

export type AuthorNumber = readonly [number: string, insCode: string];

export interface Entity {
  /** `entity_poly.type`, else `entity.type`, in lower case. */
  readonly type: string;
  readonly isPolymer: boolean;
  readonly ecNumbers?: readonly string[];
  readonly sequence?: Sequence;
  readonly isHeterogeneous?: boolean;
  readonly canonicalLetters?: string;
  readonly letters?: string;
  /** The residues of its one chain that have no atoms, in order. */
  readonly unobserved?: readonly AuthorNumber[];
}

/** Missing values are "". */
export interface ConnectionEnd {
  readonly chainId: string;
  readonly resName: string;
  readonly labelSeqId: string;
  readonly authSeqId: string;
  /** null where the file has no such column, so that any value matches. */
  readonly insCode: string | null;
  readonly atomName: string;
  readonly altId: string | null;
}

/** A `struct_conn` row, or a record of another format that states a bond. */
export interface Connection {
  /** Lower case: `covale`, `disulf`, `metalc`, …; "" where the elements must tell. */
  readonly kind: string;
  /** A number is an atom's serial. */
  readonly ends: readonly [ConnectionEnd | number, ConnectionEnd | number];
  /** The crystal's symmetry operator for each end, such as `1_555`. */
  readonly symmetry: readonly [string, string];
  /** Å, or NaN. */
  readonly distance: number;
  /** UNKNOWN if the file does not say. */
  readonly bondType: number;
  readonly role: string;
}

export const IN_PLACE: Connection["symmetry"] = ["1_555", "1_555"];

export function serialConnection(a: number, b: number, bondType: number, kind = ""): Connection {
  return { kind, ends: [a, b], symmetry: IN_PLACE, distance: Number.NaN, bondType, role: "" };
}

/** A `pdbx_struct_assembly_gen` row. */
export interface AssemblyRecipe {
  readonly assemblyId: string;
  readonly expression: string;
  readonly chainIds: readonly string[];
  line(): number | undefined;
}

/** null where the file does not say. */
export interface Metadata {
  /** Lower case. */
  readonly id: string;
  readonly method: string | null;
  /** YYYY-MM-DD */
  readonly deposition_date: string | null;
  readonly release_date: string | null;
  /** Å */
  readonly resolution: number | null;
  readonly extra_metadata: string | null;
  readonly crystallization_details: { readonly pH: readonly [min: number, max: number] | null };
}

/** The ligands that the depositors marked as the subject of their work. */
export interface LigandInfo {
  readonly ligand_of_interest: readonly string[];
  readonly has_ligand_of_interest: boolean;
}

export type Table = Readonly<Record<string, readonly string[]>>;

export interface Cell {
  /** a, b and c, in Å. */
  readonly lengths: readonly number[];
  /** α, β and γ, in degrees. */
  readonly angles: readonly number[];
  readonly space_group: string | null;
}

export interface ExtraInfo {
  readonly cell: Cell | null;
  readonly assembly_gen_category: Table | null;
  readonly struct_oper_category: Table | null;
}

/** An `atom_site` column to read beside the usual ones. */
export interface ExtraField {
  readonly name: string;
  readonly dtype: "str" | "int" | "float" | "bool";
  /** For atoms that the file does not give a value. */
  readonly default?: string | number | boolean;
}

export interface StructureFile {
  /** For messages. */
  readonly name: string;
  /**
   * With `author`, there are no label ids: `chain_id` only groups the rows that may be one chain, `entities` are by
   * author chain id, and an `after_ter` column may mark rows past the end of their chain's polymer.
   */
  readonly naming: "label" | "author";
  /** The archive wrote it, so its codes mean what the CCD says. */
  readonly isDeposited: boolean;
  /** It was made from components, and is no file at all. */
  readonly isBuilt?: boolean;
  /** It has a place for links between residues, so one that it does not state does not exist. */
  readonly listsLinks: boolean;
  readonly modelCount: number;
  /**
   * One model's rows in file order, without bonds. In place of `res_id` and `ins_code` they have `label_seq_id` and the
   * author's ids. An `element` that the file does not give is "".
   */
  model(index: number, extraFields: readonly ExtraField[]): AtomArray;
  /** Where each model may have a cell of its own. */
  cellOf?(index: number): Pick<Cell, "lengths" | "angles"> | null;
  readonly entities: ReadonlyMap<string, Entity>;
  /** Chain id to entity id, for atoms that do not name their entity. */
  readonly chainEntities: ReadonlyMap<string, string>;
  /** The author's number and insertion code of a polymer residue that has no atoms. */
  authorNumber(chainId: string, labelSeqId: number): AuthorNumber | undefined;
  /** Those of these kinds, and those of no stated kind. */
  connections(kinds: readonly string[]): readonly Connection[];
  readonly components: ComponentTables;
  readonly recipes: readonly AssemblyRecipe[];
  operators(): ReadonlyMap<string, Motion>;
  readonly metadata: Metadata;
  readonly ligandInfo: LigandInfo;
  readonly extraInfo: ExtraInfo;
  readonly msaPaths: ReadonlyMap<string, string>;
  readonly block?: CifBlock;
  readonly warnings: readonly string[];
}

import type { Ccd } from "../chemistry/ccd/dictionary.js";
import type { Component } from "../chemistry/component.js";
import type { CifBlock } from "../formats/cif/document.js";
import type { FileFormat } from "../formats/detect.js";
import type { Connection, ExtraInfo, LigandInfo, Metadata } from "../formats/structure-file.js";
import type { AtomAddress } from "../structure/address.js";
import type { Assembly } from "../structure/assembly.js";
import type { AtomArrayStack } from "../structure/stack.js";
import type { ChainInfo } from "./chain-info.js";

/** Where the chemistry of an entry's residues comes from. */
export interface Components {
  readonly ccd: Ccd;
  /** Codes that the dictionary does not describe: the file's own definition, or null where it has none. */
  readonly outsideCcd: ReadonlyMap<string, Component | null>;
  /** @internal The template that each code was parsed with, which is the file's variant where it has one. */
  readonly templates: ReadonlyMap<string, Component | null>;
}

/** What the file did not say and was worked out. A topic with nothing in it is absent. */
export interface Inferred {
  /** Chains that were split off from another, or that had no id. */
  readonly chains?: readonly string[];
  /** Chains whose type follows from their residues. */
  readonly chain_types?: readonly string[];
  /** Chains that have no entity in the file. */
  readonly entities?: readonly string[];
  /** Chains, by the file's ids, whose residues were aligned to their sequence. */
  readonly sequence_numbers?: readonly string[];
  /** As `HIE → HIS`. */
  readonly residue_names?: readonly string[];
  /** As `ILE/CD → CD1`. */
  readonly atom_names?: readonly string[];
  /** Components with atoms whose element follows from their name. */
  readonly elements?: readonly string[];
  /** Components whose bonds and bond orders follow from their coordinates. */
  readonly bonds?: readonly string[];
  /** Components whose bonds the file lists without their orders. */
  readonly bond_orders?: readonly string[];
  /** Disulfides and glycosidic bonds that were found by distance. */
  readonly links?: readonly string[];
}

/** @internal A link of the file, by addresses, so that it can be made in an assembly or written again. */
export interface StatedLink extends Pick<Connection, "kind" | "symmetry" | "distance"> {
  readonly ends: readonly [AtomAddress, AtomAddress];
  readonly type: number;
  /** The longest that it may be, in Å. */
  readonly limit: number;
  /** A disulfide that the options do not ask for is no bond, but its sulfurs still take no hydrogen. */
  readonly use: "bond" | "between copies" | "none";
}

/** A cleaned structure file. */
export interface Entry {
  readonly asymUnit: AtomArrayStack;
  /** By id, in the file's order. */
  readonly assemblies: ReadonlyMap<string, Assembly>;
  readonly chainInfo: Readonly<Record<string, ChainInfo>>;
  readonly ligandInfo: LigandInfo;
  readonly metadata: Metadata;
  readonly extraInfo: ExtraInfo;
  readonly components: Components;
  /** What the contents turned out to be. */
  readonly format: FileFormat;
  readonly inferred: Inferred;
  /** @internal */
  readonly statedLinks: readonly StatedLink[];
  /** @internal It was built from components, so an atom may have occupancy 1 and no position. */
  readonly isBuilt?: boolean;
  /** Oddities that were worked around. */
  readonly warnings: readonly string[];
  /** If the models do not all hold the same atoms, this entry is the first alone and these are the rest. Otherwise empty. */
  readonly laterModels: readonly Entry[];
  /** With `keep_cif_block`. */
  readonly cifBlock?: CifBlock;
}

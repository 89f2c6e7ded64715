import type { Ccd } from "../chemistry/ccd/dictionary.js";
import type { Component } from "../chemistry/component.js";
import type { CifBlock } from "../formats/cif/document.js";
import type { ExtraInfo, LigandInfo, Metadata } from "../formats/structure-file.js";
import type { Assembly } from "../structure/assembly.js";
import type { AtomArrayStack } from "../structure/stack.js";
import type { ChainInfo } from "./chain-info.js";

/** Where the chemistry of an entry's residues comes from. */
export interface Components {
  readonly ccd: Ccd;
  /** Codes that the dictionary does not describe: the file's own definition, or null where it has none. */
  readonly outsideCcd: ReadonlyMap<string, Component | null>;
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
  /** Oddities that were worked around. */
  readonly warnings: readonly string[];
  /** If the models do not all hold the same atoms, this entry is the first alone and these are the rest. Otherwise empty. */
  readonly laterModels: readonly Entry[];
  /** With `keep_cif_block`. */
  readonly cifBlock?: CifBlock;
}

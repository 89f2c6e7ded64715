// atomloom/structures: reading, building, selecting and writing structures.

export { type Ccd, openCcd } from "../chemistry/ccd/dictionary.js";
export { AtomFlag, type Component } from "../chemistry/component.js";
export {
  type Column,
  type Mask,
  type Rows,
  type TextColumn,
  textAt,
  textColumn,
  textToStrings,
} from "../core/column.js";
export type { Source } from "../formats/bytes.js";
export type { LigandInfo, Metadata } from "../formats/structure-file.js";
export type { Motion } from "../geometry/motion.js";
export { fromComponents } from "../parse/build/from-input.js";
export type { ComponentSpec, Recipe } from "../parse/build/spec.js";
export type { ChainInfo } from "../parse/chain-info.js";
export type { Entry, Inferred } from "../parse/entry.js";
export { type LoadOptions, loadAny } from "../parse/load-any.js";
export { loadModels, loadStructure } from "../parse/observed.js";
export type { ParseOptions } from "../parse/options.js";
export { parse } from "../parse/parse.js";
export type { Annotations } from "../structure/annotations.js";
export { atomsFromArrow, atomsToArrow } from "../structure/arrow.js";
export type { Assembly } from "../structure/assembly.js";
export { AtomArray } from "../structure/atom-array.js";
export { Bonds, BondType } from "../structure/bonds.js";
export { ChainType } from "../structure/chain-type.js";
export { type Chains, chainIds, chainMask } from "../structure/select/chains.js";
export { pathMask } from "../structure/select/paths.js";
export { query, queryMask } from "../structure/select/query.js";
export { AtomArrayStack } from "../structure/stack.js";
export type { WriteFormat, WriteOptions } from "../write/options.js";
export { encodeStructure, writeStructure } from "../write/write.js";

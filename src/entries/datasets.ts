// atomloom/datasets: tables, datasets, builds and loaders.

export type { Dataset, Item } from "../datasets/dataset.js";
export { readTable, type TableOptions } from "../datasets/open-table.js";
export { type Split, type SplitOptions, splitEntries } from "../datasets/split/split.js";
export type { Table } from "../datasets/table.js";
export { type BuildEvent, type BuildOptions, build } from "../run/build/build.js";
export type { Manifest } from "../run/build/manifest.js";
export { type ConfigReport, checkConfig, type OpenOptions, openDataset } from "../run/build/open-config.js";
export { type IndexOptions, indexFolder } from "../run/index/index-folder.js";
export type { IndexSummary } from "../run/index/index-tables.js";
export { type Replay, replay } from "../run/inspect/replay.js";
export {
  type LoadedExample,
  type Loader,
  type LoaderEvent,
  type LoaderOptions,
  type LoaderReport,
  openLoader,
} from "../run/serve/loader.js";

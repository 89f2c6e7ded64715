/**
 * What Python's `call(name, params)` runs. `params` and the result may hold tensors and buffers at any depth.
 * `emit` sends the caller an event, such as progress, before the result. Python raises `{ warning }` as a warning.
 * `writesTo` names a folder from which the call's unfinished files are removed if it is stopped.
 *
 * Python replaces a child that died and may run several, so what a method keeps between calls can only be a cache.
 */
export type Method = (params: never, emit: Emit, writesTo: WritesTo) => unknown;
export type Emit = (event: object) => void;
export type WritesTo = (folder: string) => void;

/** Each is loaded at its first call, which keeps start-up short. */
export const METHODS: Readonly<Record<string, () => Promise<Method>>> = {
  about: async () => (await import("./about.js")).about,
  echo: async () => (params: unknown) => params,
  parse: async () => (await import("./parse.js")).parseEntry,
  expand_assembly: async () => (await import("./parse.js")).expandAssembly,
  load_any: async () => (await import("./parse.js")).loadAtoms,
  atom_site_columns: async () => (await import("./parse.js")).atomSiteColumns,
  featurize: async () => (await import("./featurize.js")).featurizeFile,
  view: async () => (await import("./view.js")).view,
  view_atoms: async () => (await import("./view.js")).viewAtoms,
  write: async () => (await import("./write.js")).write,
  index: async () => (await import("./tables.js")).index,
  split: async () => (await import("./tables.js")).split,
  score: async () => (await import("./score.js")).score,
  build: async () => (await import("./build.js")).buildShards,
  components: async () => (await import("./components.js")).components,
};

import type { Method } from "./method.js";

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
  open_rows: async () => (await import("./dataset.js")).openRows,
  draw_rows: async () => (await import("./dataset.js")).drawRows,
  make_row: async () => (await import("./dataset.js")).makeRow,
  components: async () => (await import("./components.js")).components,
};

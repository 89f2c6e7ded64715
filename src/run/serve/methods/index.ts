/**
 * What Python's `call(name, params)` runs. `params` and the result may hold tensors and buffers at any depth.
 * `emit` sends the caller an event, such as progress, before the result.
 *
 * Python replaces a child that died and may run several, so what a method keeps between calls can only be a cache.
 */
export type Method = (params: never, emit: (event: object) => void) => unknown;

/** Each is loaded at its first call, which keeps start-up short. */
export const METHODS: Readonly<Record<string, () => Promise<Method>>> = {
  about: async () => (await import("./about.js")).about,
  echo: async () => (params: unknown) => params,
  parse: async () => (await import("./parse.js")).parseEntry,
};

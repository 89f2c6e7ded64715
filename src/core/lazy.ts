import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Computes a value on first use. */
export function once<Value>(create: () => Value): () => Value {
  let known: { value: Value } | undefined;
  return () => {
    known ??= { value: create() };
    return known.value;
  };
}

/** A package that takes long to load and that most runs never need. It loads on first use, without making callers async. */
export function lazyPackage<Exports>(name: string): () => Exports {
  return once(() => require(name) as Exports);
}

export function packageFile(name: string): string {
  return require.resolve(name);
}

import { setFlagsFromString } from "node:v8";

/** For the command's own process. The library leaves its host's flags alone. */
export function tuneV8(): void {
  // Each worker compiles the code for itself, and inlining makes that so much slower that the faster code
  // does not win it back in a run of 2,000 examples.
  setFlagsFromString("--no-turbo-inlining");
  // A full collection drops the compiled code of every closure that is not in use, and a small heap has one every few entries.
  setFlagsFromString("--heap-growing-percent=200");
  // Compiling long functions that run a few times an entry took a seventh of an index. Later V8s have other flags for it.
  if (process.versions.v8.startsWith("11.")) {
    setFlagsFromString("--bytecode-size-allowance-per-tick=15");
    setFlagsFromString("--no-turbo-loop-peeling");
  }
}

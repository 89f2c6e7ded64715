// Answers Python's calls, one at a time. Each gets any number of `{ event }` messages, then a `{ result }`, an `{ error }`
// or `{ outdated }`.
import { ConfigError, type Fault, faultOf, ParseError, TransformError, UsageError } from "../../core/errors.js";
import { encodeMessage, readMessages } from "./message.js";
import { METHODS } from "./methods/index.js";
import type { Emit, WritesTo } from "./methods/method.js";
import { Outdated } from "./outdated.js";

interface Call {
  readonly method: string;
  readonly params: unknown;
  /** The variables that have changed since the last call; null for one that was removed. */
  readonly environment: Readonly<Record<string, string | null>>;
}

/** `kind` chooses the class of Python's exception. */
function describeError(error: unknown): { kind: string; faults: readonly Fault[] } {
  if (error instanceof ConfigError) return { kind: "config", faults: error.faults };
  const faults = [faultOf(error)];
  if (error instanceof UsageError) return { kind: "usage", faults };
  if (error instanceof ParseError) return { kind: "parse", faults };
  if (error instanceof TransformError) return { kind: "transform", faults };
  return { kind: "other", faults };
}

async function answer({ method, params, environment }: Call, emit: Emit, writesTo: WritesTo): Promise<unknown> {
  for (const [name, value] of Object.entries(environment)) {
    if (value === null) delete process.env[name];
    else process.env[name] = value;
  }
  if (!Object.hasOwn(METHODS, method)) {
    throw new UsageError({
      code: "serve/no-method",
      problem: `this atomloom has no method ${method}`,
      fix: "Use the same version of the Python package and the command, or unset ATOMLOOM_CLI.",
    });
  }
  const run = await METHODS[method]();
  return run(params as never, emit, writesTo);
}

/** What the server needs of its process. */
export interface Host {
  readonly input: AsyncIterable<Uint8Array>;
  send(pieces: readonly Uint8Array[]): void;
  /** Until the returned function is called, a signal removes the unfinished files in `folder`. */
  tidyOnSignal(folder: string): () => void;
}

/** Resolves when the input ends. A call that fails leaves the server ready for the next. */
export async function serve({ input, send, tidyOnSignal }: Host): Promise<void> {
  const emit: Emit = (event) => send(encodeMessage({ event }));
  for await (const call of readMessages(input)) {
    const releases: (() => void)[] = [];
    try {
      const result = await answer(call as Call, emit, (folder) => releases.push(tidyOnSignal(folder)));
      send(encodeMessage({ result: result ?? null }));
    } catch (error) {
      send(encodeMessage(error instanceof Outdated ? { outdated: true } : { error: describeError(error) }));
    }
    for (const release of releases) release();
  }
}

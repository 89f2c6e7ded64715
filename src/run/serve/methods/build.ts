import type { ConfigSource } from "../../../config/load.js";
import { describeFault } from "../../../core/errors.js";
import { type BuildEvent, type BuildOptions, build } from "../../build/build.js";
import { coverageWarnings } from "../../coverage.js";
import { describeFailure, readFailures } from "../../failure.js";
import type { Emit, WritesTo } from "./method.js";
import { passOnIndexEvent } from "./tables.js";

export async function buildShards(
  { source, out, options }: { source: ConfigSource; out: string; options: BuildOptions },
  emit: Emit,
  writesTo: WritesTo,
): Promise<object> {
  writesTo(out);
  const onEvent = (event: BuildEvent): void => {
    if (event.kind === "example") emit({ step: 1 });
    else if (event.kind === "failure") emit({ warning: describeFailure(event.failure) });
    else if (event.kind === "start") {
      for (const note of event.notes) emit({ warning: describeFault(note) });
      emit({ total: event.total, done: event.done, unit: "examples" });
    } else if (event.kind !== "finish") passOnIndexEvent(event, emit);
  };
  const manifest = await build(source, out, { ...options, onEvent });
  for (const warning of coverageWarnings(manifest.coverage)) emit({ warning });
  return { manifest, failures: readFailures(out) };
}

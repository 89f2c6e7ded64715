import { dirname } from "node:path";
import { UsageError } from "../../core/errors.js";
import { makeFolder, writeAtomically } from "../../core/files.js";
import { suggest } from "../../core/schema.js";
import { writeStructure } from "../../write/write.js";
import type { Replay, ReplayedStep } from "./replay.js";

/** @param wanted a step's number, or its name, which means the last step of that name */
function stepNamed({ steps }: Replay, wanted: string): ReplayedStep {
  const step = /^\d+$/.test(wanted)
    ? steps[Number(wanted)]
    : steps.findLast(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  if (step) return step;
  const names = steps.map(({ name }) => name);
  throw new UsageError({ code: "replay/step", problem: `no step ${wanted} ran`, fix: suggest(wanted, names) });
}

/** Writes the example if `out` ends in `.safetensors`, and otherwise its atoms after a step: by default the last that ran. */
export function saveReplay(result: Replay, out: string, after?: string): void {
  const isTensors = out.endsWith(".safetensors");
  if (isTensors && after !== undefined)
    throw new UsageError({
      code: "option/invalid",
      problem: "--after writes atoms, not tensors",
      fix: "End --out in .cif.",
    });
  const atoms = (after === undefined ? result.steps.at(-1) : stepNamed(result, after))?.example.atoms;
  makeFolder(dirname(out));
  if (isTensors && result.bytes) writeAtomically(out, [result.bytes]);
  else if (!isTensors && atoms)
    writeStructure(atoms, out, { chain_disambiguation: atoms.has("chain_iid") ? "chain_iid" : undefined });
}

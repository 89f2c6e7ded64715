// A lab's Python steps, as a config names them. Here each only holds a place: src/run/serve/python-steps/ stops there.
import { nearMiss } from "../core/schema.js";
import type { AnyTransform } from "../dataflow/transform.js";
import type { Tree } from "../formats/yaml.js";
import { type Section, targetName } from "./section.js";

/** The `_target_` of a checked Python step. Its `node` is the config's own node as JSON, which only Python reads. */
export const PYTHON_TARGET = "Python step";

const IN_FILE = /^(.+\.py)[#:](\w+)$/;
/** `targetName` has taken the package off the names that are ours. */
const IN_MODULE = /^(?!.*\.(?:[cm]?[jt]s|py)$)[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)+$/;

export function isPythonTarget(node: unknown): boolean {
  const name = targetName(node) ?? "";
  return IN_FILE.test(name) || IN_MODULE.test(name);
}

/** undefined after a fault. `known` are the names of our own steps. */
export function readPythonStep(
  section: Section,
  known: readonly string[],
): { _target_: string; node: string } | undefined {
  const target = section.child("_target_");
  if (!section.origin.hasPython) {
    const near = nearMiss(String(target.value).split(".").at(-1) ?? "", known);
    const hint = near === undefined ? "" : `Did you mean ${near}? `;
    return target.fail({
      code: "config/unknown-target",
      problem: `there is no pipeline or transform ${target.value}`,
      fix: `${hint}If it is a Python step, only Python's atomloom.Dataset and atomloom.featurize can run it.`,
    });
  }
  const [, file, name] = IN_FILE.exec(String(target.value)) ?? [];
  if (file === undefined) return { _target_: PYTHON_TARGET, node: JSON.stringify(section.value) };
  const path = target.existing(file);
  if (path === undefined) return undefined;
  return { _target_: PYTHON_TARGET, node: JSON.stringify({ ...(section.value as Tree), _target_: `${path}#${name}` }) };
}

/** It changes nothing, and no other step has its name, so the others draw as they do without it. */
export function placeholder(node: string): AnyTransform {
  return { name: `${PYTHON_TARGET} ${node}`, needs: [], gives: [], before: [], apply: () => ({}) };
}

/** The node of the placeholder that has this name; undefined for any other step. */
export function nodeOf(stepName: string): string | undefined {
  return stepName.startsWith(`${PYTHON_TARGET} `) ? stepName.slice(PYTHON_TARGET.length + 1) : undefined;
}

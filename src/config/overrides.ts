// Hydra-style overrides: `a.b=1`, `+a=1`, `++a=1`, `~a`.
import { UsageError } from "../core/errors.js";
import { mergeTrees, readYaml, type Tree } from "../formats/yaml.js";
import { type Path, pathOf } from "./document.js";

export const OVERRIDE = /^(?:(\+{0,2})([A-Za-z_][\w./@[\]-]*)=(.*)|(~)([A-Za-z_][\w./@[\]-]*)(?:=(.*))?)$/s;

export interface Override {
  readonly text: string;
  readonly sign: string;
  readonly key: string;
  readonly path: Path;
  readonly value: unknown;
}

/** The value is YAML, except that an interpolation needs no quotes and Hydra's `{a:1}` no space. */
export function readOverride(text: string): Override {
  const [sign, key, stated] =
    OVERRIDE.exec(text)
      ?.slice(1)
      .filter((part) => part !== undefined) ?? [];
  if (key === undefined)
    throw new UsageError({
      code: "config/override",
      problem: `${text} is not an override`,
      fix: "Write key=value, +key=value or ~key.",
    });
  const spaced = /^\{[^'"]*$/.test(stated ?? "") ? stated.replace(/([{,]\s*\w+):(?=\S)/g, "$1: ") : stated;
  const value = stated === undefined || /^(\$\{|\?\?\?$)/.test(stated) ? stated : readYaml(spaced, text, false);
  return { text, sign, key, path: pathOf(key), value };
}

/** For a command that has no config to change. A later override wins. */
export function treeFromOverrides(overrides: readonly string[]): Tree {
  return overrides.map(readOverride).reduce<Tree>((tree, { text, sign, path, value }) => {
    if (sign === "~")
      throw new UsageError({
        code: "config/override",
        problem: `${text} has no config to remove a key from`,
        fix: "Leave it out.",
      });
    return mergeTrees(tree, path.reduceRight<unknown>((branch, key) => ({ [key]: branch }), value) as Tree);
  }, {});
}

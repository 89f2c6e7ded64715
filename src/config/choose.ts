// Where in a config its datasets are, and which one is meant.
import { suggest } from "../core/schema.js";
import { isTree } from "../formats/yaml.js";
import { childOf, pathOf } from "./document.js";
import { isDrawable } from "./sampling.js";
import type { Section } from "./section.js";

function findDatasets(section: Section): Section[] {
  // A misspelt class must be found too, to be refused by name.
  const isMeant = /data_?set\w*$/i.test(String(childOf(section.value, "_target_") ?? ""));
  return isDrawable(section.value) || isMeant ? [section] : section.children().flatMap(findDatasets);
}

/** The whole file may be a dataset, or one dataset with its `weights` or `sampler`. */
export function datasetsOf(root: Section, settings: readonly string[]): Section[] {
  const others = root.children().filter(({ path }) => !settings.includes(path[0]));
  const only = (sections: readonly Section[]): Section[] => [
    root.with(Object.fromEntries(sections.map(({ path, value }) => [path[0], value]))),
  ];
  if (root.child("_target_").isGiven) return only(others);
  const entry = others.filter(({ path }) => ["dataset", "weights", "sampler"].includes(path[0]));
  const isEntry = root.child("dataset").isGiven && entry.length > 1;
  return [
    ...(isEntry ? only(entry) : []),
    ...others.filter((section) => !(isEntry && entry.includes(section))).flatMap(findDatasets),
  ];
}

export function chooseDatasets(
  root: Section,
  found: readonly Section[],
  key: string | undefined,
  mayBeSeveral: boolean,
): Section[] {
  const keys = found.map(({ path }) => path.join("."));
  const fail = (problem: string, fix: string): [] => root.fail({ code: "config/dataset", problem, fix }) ?? [];
  if (key !== undefined) {
    const section = pathOf(key).reduce((parent: Section, part) => parent.child(part), root);
    return isTree(section.value) ? [section] : fail(`there is no dataset ${key}`, suggest(key, keys));
  }
  // A dataset that another one contains, as by interpolation, is not offered as a choice.
  const texts = found.map(({ value }) => JSON.stringify(value));
  const outermost = found.filter((_, at) => !texts.some((other) => other !== texts[at] && other.includes(texts[at])));
  return outermost.length === 1 || mayBeSeveral
    ? outermost
    : fail(`the config has several datasets: ${keys.join(", ")}`, "Choose one with --dataset.");
}

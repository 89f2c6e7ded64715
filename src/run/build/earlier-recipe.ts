// Release 0.1.0 had one recipe for conformers, which is now called `ccd`, and its builds do not name it. They keep it.
import { RECIPES } from "../../chemistry/conformers/sampler.js";
import { isTree } from "../../formats/yaml.js";
import { type BuildIdentity, isHeldToCcd } from "./manifest.js";
import type { OpenedConfig } from "./open-config.js";

/** A copy in which every recipe that is named is `ccd`. */
function withCcd<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(withCcd) as Value;
  if (!isTree(value)) return value;
  const entries = Object.entries(value).map(([key, child]) => {
    const isRecipe = key === "conformers" && RECIPES.some((recipe) => recipe === child);
    return [key, isRecipe ? "ccd" : withCcd(child)];
  });
  return Object.fromEntries(entries);
}

/** The config as the earlier build would have it. One that itself asks for another recipe is left to be refused. */
export function keepingRecipe(opened: OpenedConfig, earlier: BuildIdentity | undefined): OpenedConfig {
  if (!earlier?.config || !isHeldToCcd(earlier)) return opened;
  const asksForAnother = JSON.stringify(withCcd(opened.origin)) !== JSON.stringify(opened.origin);
  if (asksForAnother) return opened;
  const { pipeline, treatments } = opened.config;
  return { ...opened, config: { ...opened.config, ...withCcd({ pipeline, treatments }), forced_conformers: "ccd" } };
}

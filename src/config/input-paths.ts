// The arguments of transforms that name files, made absolute so that workers and later runs find them.
import { isTree, type Tree } from "../formats/yaml.js";
import type { Section } from "./section.js";

const READ = /^(template_(lookup_path|base_dir|hits_path|mirror_path)|conformer_library|model_path|dir|store)$/;
const LISTS = /^(protein|rna)_msa_dirs$/;

function located(section: Section, key: string): unknown {
  const { value } = section;
  if (key === "dir_path" && typeof value === "string") return section.location();
  if (typeof value === "string" && READ.test(key)) return section.existing() ?? value;
  if (!LISTS.test(key) || !section.isGiven) return value;
  const sources = Array.isArray(value) ? section.children() : [section];
  return sources.map((source) => (isTree(source.value) ? withLocations(source) : located(source, "dir")));
}

/** A file that is to be read and is not there is a fault. One source of MSAs stands for a list of one. */
export function withLocations(args: Section): Tree {
  return Object.fromEntries(Object.keys(args.value as Tree).map((key) => [key, located(args.child(key), key)]));
}

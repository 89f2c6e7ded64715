import { isTree, mergeTrees, readYaml, type Tree } from "../formats/yaml.js";

/** Hydra-style `a.b=value` words as a tree. The values are YAML, a leading `+` is allowed, and a later word wins. */
export function treeFromWords(words: readonly string[]): Tree {
  return words.reduce<Tree>((tree, word) => {
    const equals = word.indexOf("=");
    const path = word.slice(0, equals).replace(/^\++/, "").split(".");
    const branch = path.reduceRight<unknown>(
      (value, key) => ({ [key]: value }),
      readYaml(word.slice(equals + 1), word, false),
    );
    return isTree(branch) ? mergeTrees(tree, branch) : tree;
  }, {});
}

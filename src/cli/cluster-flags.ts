import { Option } from "commander";
import type { Clustering } from "../datasets/clusters/labels.js";
import { share } from "./arguments.js";
import { tell } from "./output.js";

export interface ClusterFlags {
  method?: string;
  identity?: number;
  coverage?: number;
}

export const likenessOptions = (): Option[] => [
  new Option("-i, --identity <share>", "the least sequence identity of like proteins (default: 0.4)").argParser(share),
  new Option("-c, --coverage <share>", "the least share of both sequences that is aligned (default: 0.8)").argParser(
    share,
  ),
];

export const clusterOptions = (): Option[] => [
  new Option("--method <method>", "how to cluster; mmseqs2 needs mmseqs on the PATH (default: builtin)").choices([
    "builtin",
    "mmseqs2",
  ]),
  ...likenessOptions(),
];

export function tellFallback(asked: unknown, { method }: Clustering): void {
  if (asked !== undefined && asked !== method)
    tell("warning: there is no mmseqs on the PATH, so the built-in clustering was used");
}

import { readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/core/files.js";

// The table in the docs is the rule.
const order = [...readFileSync(packagePath("docs/architecture.md"), "utf8").matchAll(/^\| `src\/(\w+)` \|/gm)].map(
  ([, name]) => name,
);
const files = readdirSync(packagePath("src"), { recursive: true })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => name.replaceAll(sep, "/"));
const source = (file) => readFileSync(packagePath(`src/${file}`), "utf8");
/** src/index.ts counts as one of the entries. */
const folderOf = (file) => (file === "index.ts" ? "entries" : file.split("/")[0]);
const rankOf = (file) => order.indexOf(folderOf(file));

/** Pairs of a file and one that it imports, re-exports or augments, for values or for types. */
const imports = files.flatMap((file) =>
  [...source(file).matchAll(/(?:from |import |import\(|declare module )"(\.[^"]+)\.js"/g)].map(([, path]) => [
    file,
    posix.join(posix.dirname(file), `${path}.ts`),
  ]),
);

/** One cycle for each edge that closes one, as "a → b → a". */
function cyclesIn(edges) {
  const targets = new Map();
  for (const [from, to] of edges) targets.set(from, (targets.get(from) ?? new Set()).add(to));
  const finished = new Set();
  const cycles = [];
  const visit = (node, path) => {
    if (path.includes(node)) {
      cycles.push([...path.slice(path.indexOf(node)), node].join(" → "));
      return;
    }
    if (finished.has(node)) return;
    for (const target of targets.get(node) ?? []) visit(target, [...path, node]);
    finished.add(node);
  };
  for (const node of targets.keys()) visit(node, []);
  return cycles;
}

/** The folders at which two paths part, as a list of that one pair; no pair if either file lies directly in the folder that they share. */
function siblingFolders([file, target]) {
  const from = file.split("/").slice(0, -1);
  const to = target.split("/").slice(0, -1);
  const depth = from.findIndex((name, at) => name !== to[at]);
  if (depth < 0 || depth >= to.length) return [];
  return [[from, to].map((names) => names.slice(0, depth + 1).join("/"))];
}

test("every folder is in the table, and every row is a folder", () => {
  expect([...new Set(files.map(folderOf))].sort()).toEqual([...order].sort());
});

test("a folder imports only from itself and the rows above it", () => {
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([, target]) => !files.includes(target))).toEqual([]);
  const upward = imports.filter(([file, target]) => rankOf(target) > rankOf(file));
  expect(upward.map((pair) => pair.join(" → "))).toEqual([]);
});

test("no file imports itself through others", () => {
  expect(cyclesIn(imports)).toEqual([]);
});

test("imports among the subfolders of a folder run one way", () => {
  expect(cyclesIn(imports.flatMap(siblingFolders))).toEqual([]);
});

test("a cycle among subfolders shows at any depth, although no file is in one", () => {
  const edges = [
    ["a/b/x/one.ts", "a/b/y/deep/two.ts"],
    ["a/b/y/three.ts", "a/b/x/four.ts"],
    ["a/b/shared.ts", "a/b/x/one.ts"],
    ["a/b/x/four.ts", "a/b/base.ts"],
  ];
  expect(cyclesIn(edges)).toEqual([]);
  expect(cyclesIn(edges.flatMap(siblingFolders))).toEqual(["a/b/x → a/b/y → a/b/x"]);
});

test("only the command line prints or exits, and nothing draws from a global generator", () => {
  const outside = files.filter((file) => folderOf(file) !== "cli");
  expect(outside.filter((file) => /console\.|process\.(exit|stdout|stderr)/.test(source(file)))).toEqual([]);
  expect(files.filter((file) => /Math\.random|localeCompare/.test(source(file)))).toEqual([]);
});

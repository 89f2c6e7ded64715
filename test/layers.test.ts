import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/core/files.js";

// The table in the docs is the rule.
const order = [...readFileSync(packagePath("docs/architecture.md"), "utf8").matchAll(/^\| `src\/(\w+)` \|/gm)].map(
  ([, name]) => name,
);
const files = readdirSync(packagePath("src"), { recursive: true }).filter(
  (name) => name.endsWith(".ts") && name !== "index.ts",
);
const source = (file) => readFileSync(packagePath(`src/${file}`), "utf8");
const folderOf = (file) => normalize(file).split(/[\\/]/)[0];

test("every folder is in the table, and every row is a folder", () => {
  expect([...new Set(files.map(folderOf))].sort()).toEqual([...order].sort());
});

test("a folder imports only from itself and the rows above it", () => {
  const imports = files.flatMap((file) =>
    [...source(file).matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, path]) => [file, join(dirname(file), path)]),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  const isAllowed = ([file, target]) => order.slice(0, order.indexOf(folderOf(file)) + 1).includes(folderOf(target));
  expect(imports.filter((pair) => !isAllowed(pair))).toEqual([]);
});

test("only the command line prints or exits, and nothing draws from a global generator", () => {
  const outside = files.filter((file) => folderOf(file) !== "cli");
  expect(outside.filter((file) => /console\.|process\.(exit|stdout|stderr)/.test(source(file)))).toEqual([]);
  expect(files.filter((file) => /Math\.random|localeCompare/.test(source(file)))).toEqual([]);
});

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/core/files.js";
import { STEPS } from "../../../src/parse/steps/order.js";

test("the manual lists the parser's steps, by their names and in their order", () => {
  const [, section] = /^## Steps\n(.*?)^## /ms.exec(readFileSync(packagePath("docs/parsing.md"), "utf8"));
  const listed = [...section.matchAll(/^\| ([a-z][^|]*) \|/gm)].map(([, name]) => name);
  expect(listed).toEqual(STEPS.map(({ name }) => name));
});

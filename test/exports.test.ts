import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../src/core/files.js";

const declarations = (name) => readFileSync(packagePath(`dist/${name}.d.ts`), "utf8");

/** Each name that a file passes on from another, with that one. */
function* passedOn(name) {
  const folder = name.replace(/[^/]*$/, "");
  for (const [, names, path] of declarations(name).matchAll(/^export (?:type )?(\*|\{[^}]*\}) from "\.\/(.*)\.js"/gm)) {
    if (names === "*") yield* passedOn(folder + path);
    else
      for (const own of names
        .slice(1, -1)
        .split(",")
        .filter((part) => part.trim()))
        yield [/(?:type )?(\w+)/.exec(own)[1], folder + path];
  }
}

test("every export has a doc comment", () => {
  const all = [...passedOn("index")];
  expect(all.length).toBeGreaterThan(300);
  expect(
    all.filter(([name, path]) => !new RegExp(`\\*/\\nexport (declare )?\\w+ ${name}\\b`).test(declarations(path))),
  ).toEqual([]);
});

import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/core/files.js";
import { STEPS } from "../src/pipelines/catalogue.js";

const declarations = (module) => readFileSync(packagePath(`dist/${module}.d.ts`), "utf8");

/** Each name that a module passes on from another of ours, with its name there and that module. */
function passedOn(module) {
  const statements = declarations(module).matchAll(/^export (?:type )?\{([^}]*)\} from "(\..*)\.js"/gm);
  return [...statements].flatMap(([, list, path]) =>
    [...list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g)].map(([, source, name = source]) => ({
      name,
      source,
      module: posix.join(posix.dirname(module), path),
    })),
  );
}

function isDocumented({ source, module }) {
  const further = passedOn(module).find(({ name }) => name === source);
  if (further) return isDocumented(further);
  return new RegExp(`\\*/\\nexport (declare )?\\w+ ${source}\\b`).test(declarations(module));
}

const { exports } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
const subjects = Object.keys(exports)
  .filter((path) => /^\.\/\w+$/.test(path))
  .map((path) => `entries/${path.slice(2)}`);

test("every export has a doc comment", () => {
  const all = subjects.flatMap(passedOn);
  expect(all.length).toBeGreaterThan(300);
  expect(all.filter((exported) => !isDocumented(exported))).toEqual([]);
});

test("the main entry has the first release's names, and no others", () => {
  const surface = JSON.parse(readFileSync(packagePath("test/released/0.1.0/surface.json"), "utf8"));
  const released = `${surface["atomloom values"]} ${surface["atomloom types"]}`.split(" ");
  expect(new Set(passedOn("index").map(({ name }) => name))).toEqual(new Set(released));
});

test("every step that a config can name is exported", () => {
  const exported = passedOn("entries/pipelines").map(({ name }) => name);
  expect(Object.keys(STEPS).filter((name) => !exported.includes(name))).toEqual([]);
});

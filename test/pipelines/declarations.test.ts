// The declarations are true of what the pipelines really make.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { expand } from "../../lib/index.js";
import { BUILT_IN_MODELS, UNNAMED_EXPANSIONS } from "../../lib/pipelines/registry.js";
import { denseForm } from "../../lib/tensors/expansion.js";
import { compactCases } from "../compact-cases.mjs";

const folder = mkdtempSync(join(tmpdir(), "atomloom-declarations-"));
afterAll(() => rmSync(folder, { recursive: true }));
const cases = compactCases(folder);

/** A case's name starts with its model's, or else it is one of af3, perhaps with shared steps. */
function expansionsFor(name) {
  const model = BUILT_IN_MODELS.find((candidate) => name.startsWith(candidate.name));
  if (model) return model.expansions;
  return UNNAMED_EXPANSIONS.filter((expansion) => /^(shared|af3)\./.test(expansion.name));
}

function expectDeclared({ tensors }, declared) {
  const lengths = new Map();
  for (const [name, { dtype, shape }] of Object.entries(tensors)) {
    const declaration = declared.get(name) ?? declared.get(name.replace(/\.\d+$/, ""));
    expect(declaration, `${name} is not declared`).toBeDefined();
    // Each member of a list has lengths of its own.
    if (declaration.isList) {
      for (const axis of declaration.axes) lengths.delete(axis);
    }
    for (const [at, axis] of declaration.axes.entries()) if (!lengths.has(axis)) lengths.set(axis, shape[at]);
    const wanted = declaration.axes.map((axis) => (typeof axis === "number" ? axis : lengths.get(axis)));
    expect([dtype, shape], name).toEqual([declaration.dtype, wanted]);
  }
}

test.each(Object.keys(cases))("every tensor of %s has its declared dtype and axes, in both layouts", (name) => {
  const expansions = expansionsFor(name);
  const stored = expansions.flatMap((expansion) => Object.entries(expansion.stored));
  expectDeclared(cases[name], new Map(stored));
  const converted = stored.filter(([, tensor]) => !tensor.isCompactOnly).map(([key, tensor]) => denseForm(key, tensor));
  const given = expansions.flatMap((expansion) => Object.entries(expansion.gives));
  expectDeclared(expand(cases[name]), new Map([...converted, ...given]));
});

test("no two expansions have one name, which Python finds them by", () => {
  const names = [...new Set(BUILT_IN_MODELS.flatMap((model) => model.expansions).concat(UNNAMED_EXPANSIONS))].map(
    ({ name }) => name,
  );
  expect(new Set(names).size).toBe(names.length);
});

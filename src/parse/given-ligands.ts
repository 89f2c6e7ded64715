// The `ligands` option: chemistry for codes that the CCD lacks, or has for another molecule.
import type { Component } from "../chemistry/component.js";
import { moleculeFrom } from "../chemistry/from-molecule.js";
import { memoize } from "../core/collections.js";
import { faultOf, UsageError } from "../core/errors.js";
import { readSource } from "../formats/bytes.js";
import { readSmiles } from "../formats/molecules/smiles.js";
import { hasCifEnding, hasMoleculeEnding } from "../formats/names.js";
import { readInput } from "./input.js";
import type { ParseSettings } from "./options.js";

export function isLigandFile(text: string): boolean {
  return hasMoleculeEnding(text) || hasCifEnding(text);
}

function componentFrom(text: string): Component {
  if (!isLigandFile(text)) return moleculeFrom(readSmiles(text)).component;
  const input = readInput(readSource(text));
  if ("molecules" in input) return moleculeFrom(input.molecules[0]()).component;
  if ("components" in input) return input.components[0];
  throw new UsageError({
    code: "option/invalid",
    file: text,
    problem: "this file is not one molecule",
    fix: "Give a SMILES, or a MOL, SDF, MOL2 or CCD component file.",
  });
}

/** By code. They are read once for one set of options, and a fault in them is the options'. */
export const givenLigands: (ligands: ParseSettings["ligands"]) => ReadonlyMap<string, Component> = memoize(
  (ligands) =>
    new Map(
      Object.entries(ligands).map(([code, text]) => {
        try {
          return [code, componentFrom(text)];
        } catch (cause) {
          const fault = faultOf(cause);
          throw new UsageError({ ...fault, problem: `${fault.problem} (in ligands.${code})` }, { cause });
        }
      }),
    ),
);

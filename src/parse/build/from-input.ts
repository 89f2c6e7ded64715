import { openCcd } from "../../chemistry/ccd/dictionary.js";
import { moleculeFrom } from "../../chemistry/from-molecule.js";
import { faultOf, ParseError } from "../../core/errors.js";
import { checkOptions } from "../../core/schema.js";
import type { Lines } from "../../formats/lines.js";
import { readYaml } from "../../formats/yaml.js";
import { chosenModels } from "../coordinates.js";
import type { Entry } from "../entry.js";
import type { Input } from "../input.js";
import { type ParseOptions, type ParseSettings, resolveParseOptions } from "../options.js";
import { assemble, type Plan } from "./assemble.js";
import { specsFromFasta } from "./fasta.js";
import { PartMaker } from "./parts.js";
import { componentSchema, type PlacedSpec, type Recipe, recipeSchema } from "./spec.js";

type Checked = Pick<Plan, "id" | "bonds"> & { readonly specs: readonly PlacedSpec[] };

function checkRecipe(recipe: unknown): Checked {
  const { name, components, bonds } = checkOptions(recipeSchema, recipe, "key");
  return {
    id: name,
    bonds,
    specs: components.map((component) => checkOptions(componentSchema, component, "component key")),
  };
}

function readRecipe({ file, bytes }: Lines): Checked {
  try {
    return checkRecipe(readYaml(bytes.toString(), file));
  } catch (cause) {
    throw new ParseError(faultOf(cause, { file }), { cause });
  }
}

function buildRecipe(
  file: string,
  format: Plan["format"],
  { specs, ...rest }: Checked,
  settings: ParseSettings,
): Entry {
  const ccd = openCcd(settings.ccd_mirror_path);
  const maker = new PartMaker(file, ccd, settings);
  const parts = specs.map((spec) => maker.make(spec));
  return assemble({ ...rest, file, format, parts, warnings: maker.warnings }, ccd, settings);
}

/** A file that has no atoms of a structure. Of several molecules, `model` chooses one. */
export function buildFromInput(file: string, input: Exclude<Input, { file: unknown }>, settings: ParseSettings): Entry {
  const { format } = input;
  if ("recipe" in input)
    return buildRecipe(
      file,
      format,
      format === "fasta" ? { specs: specsFromFasta(input.recipe) } : readRecipe(input.recipe),
      settings,
    );
  const ccd = openCcd(settings.ccd_mirror_path);
  const maker = new PartMaker(file, ccd, settings);
  const count = "molecules" in input ? input.molecules.length : input.components.length;
  const [chosen, ...others] = chosenModels(file, count, settings);
  const part =
    "molecules" in input
      ? maker.molecule({}, moleculeFrom(input.molecules[chosen]()))
      : maker.components({}, [input.components[chosen]]);
  if (others.length > 0) maker.warnings.push(`read the first of ${count} molecules; choose another with model=N`);
  return assemble({ file, format, parts: [part], warnings: maker.warnings }, ccd, settings);
}

/** An entry from sequences, CCD codes, SMILES and files, with extra bonds: the input of inference. See docs/building.md. */
export function fromComponents(recipe: Recipe, options: ParseOptions = {}): Entry {
  return buildRecipe(
    "(components)",
    "components",
    { ...checkRecipe(recipe), id: recipe.name ?? "components" },
    resolveParseOptions(options),
  );
}

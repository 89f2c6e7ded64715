// A file of atoms with coordinates, to an entry.
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { ParseError } from "../core/errors.js";
import type { FileFormat } from "../formats/detect.js";
import type { StructureFile } from "../formats/structure-file.js";
import { ParseContext } from "./context.js";
import type { Entry } from "./entry.js";
import { toEntry } from "./finish.js";
import { givenLigands } from "./given-ligands.js";
import { cleanModel } from "./model.js";
import type { ParseSettings } from "./options.js";
import { Templates } from "./templates.js";

/** The indices, from 0, of the models or records that the `model` option names. */
export function chosenModels(file: string, count: number, { model }: ParseSettings): number[] {
  if (model === "all" || model === null) return Array.from({ length: count }, (_, index) => index);
  if (Math.abs(model) <= count) return [model > 0 ? model - 1 : count + model];
  const fix = `Give a model from 1 to ${count}.`;
  throw new ParseError({ code: "parse/no-model", file, problem: `there is no model ${model}`, fix });
}

export function parseCoordinates(file: StructureFile, format: FileFormat, settings: ParseSettings): Entry {
  const context = new ParseContext(file, settings);
  const templates = new Templates(openCcd(settings.ccd_mirror_path), context, givenLigands(settings.ligands));
  const models = chosenModels(file.name, file.modelCount, settings).map((index) =>
    cleanModel(index, templates, context),
  );
  return toEntry(models, format, templates, context);
}

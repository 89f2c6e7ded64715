import { UsageError } from "../core/errors.js";
import { givenLigands } from "./given-ligands.js";
import { type ParseOptions, type ParseSettings, resolveParseOptions } from "./options.js";

const TRAINING: ParseOptions = { preset: "rcsb", hydrogen_policy: "remove", model: 1, solvent_only_policy: "raise" };

/** The settings with which tables and examples are made, unless `stated` says otherwise. */
export function trainingParse(stated: Readonly<Record<string, unknown>>): ParseSettings {
  const settings = resolveParseOptions({ ...TRAINING, ...stated });
  if (
    !settings.add_id_and_entity_annotations ||
    settings.build_assembly === null ||
    settings.build_assembly === "none"
  ) {
    throw new UsageError({
      code: "option/invalid",
      problem: "tables and pipelines need ids, entities and an assembly, which these parse options leave out",
      fix: "Keep parse.add_id_and_entity_annotations true, and parse.build_assembly set.",
    });
  }
  givenLigands(settings.ligands);
  return settings;
}

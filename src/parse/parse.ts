import { openCcd } from "../chemistry/ccd/dictionary.js";
import { textAt } from "../core/column.js";
import { readSource, type Source } from "../formats/bytes.js";
import { readMmcif } from "../formats/mmcif/read.js";
import type { AtomArray } from "../structure/atom-array.js";
import { AtomArrayStack } from "../structure/stack.js";
import { buildAssemblies } from "./assemblies.js";
import { describeChains } from "./chain-info.js";
import { ParseContext } from "./context.js";
import type { Entry } from "./entry.js";
import { addIds } from "./ids.js";
import { type CleanModel, cleanModel } from "./model.js";
import { type ParseOptions, type ParseSettings, resolveParseOptions } from "./options.js";
import { Templates } from "./templates.js";

/** The indices, from 0, of the models that the `model` option names. */
export function chosenModels(context: ParseContext): number[] {
  const { modelCount } = context.file;
  const { model } = context.settings;
  if (model === "all" || model === null) return Array.from({ length: modelCount }, (_, index) => index);
  if (Math.abs(model) <= modelCount) return [model > 0 ? model - 1 : modelCount + model];
  throw context.fail("no-model", `there is no model ${model}`, `Set model to all, or from 1 to ${modelCount}.`);
}

/** Whether one model's annotations describe the other too. */
export function holdSameAtoms(a: AtomArray, b: AtomArray): boolean {
  if (a.length !== b.length || a.coord.some((value, at) => Number.isNaN(value) !== Number.isNaN(b.coord[at])))
    return false;
  return (["chain_id", "res_name", "atom_name"] as const).every((name) => {
    const own = a.get(name);
    const other = b.get(name);
    return own.codes.every((code, atom) => own.values[code] === textAt(other, atom));
  });
}

/** Steps 19 to 21, on models that hold the same atoms. */
function toEntry([first, ...later]: readonly CleanModel[], templates: Templates, context: ParseContext): Entry {
  const { file, settings } = context;
  const atoms = settings.add_id_and_entity_annotations ? addIds(first.atoms, templates) : first.atoms;
  const asymUnit = new AtomArrayStack(
    atoms,
    later.map((model) => model.atoms.coord),
  );
  return {
    asymUnit,
    assemblies: buildAssemblies(asymUnit, context),
    chainInfo: describeChains(atoms, first.chains, templates, context),
    ligandInfo: file.ligandInfo,
    metadata: file.metadata,
    extraInfo: file.extraInfo,
    components: { ccd: templates.ccd, outsideCcd: templates.outsideCcd },
    warnings: [...context.warnings],
    laterModels: [],
    ...(settings.keep_cif_block && { cifBlock: file.block }),
  };
}

/** `parse`, for options that are already checked. */
export function parseWith(source: Source, settings: ParseSettings): Entry {
  const ccd = openCcd(settings.ccd_mirror_path);
  const context = new ParseContext(readMmcif(readSource(source)), settings);
  const templates = new Templates(ccd, context);
  const models = chosenModels(context).map((index) => cleanModel(index, templates, context));
  if (models.slice(1).every(({ atoms }) => holdSameAtoms(models[0].atoms, atoms)))
    return toEntry(models, templates, context);
  context.warnings.add(
    `the ${models.length} models do not hold the same atoms, so they are not stacked; choose one with the model option`,
  );
  const [first, ...laterModels] = models.map((model) => toEntry([model], templates, context));
  return { ...first, laterModels };
}

/** Reads an mmCIF file and cleans it: one conformation, whole residues, bonds, ids and assemblies. See docs/parsing.md. */
export function parse(source: Source, options: ParseOptions = {}): Entry {
  return parseWith(source, resolveParseOptions(options));
}

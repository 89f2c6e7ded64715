// Clean models become an entry.
import { textAt } from "../core/column.js";
import type { FileFormat } from "../formats/detect.js";
import type { AtomArray } from "../structure/atom-array.js";
import { AtomArrayStack } from "../structure/stack.js";
import type { ParseContext } from "./context.js";
import { describeChains } from "./describe-chains.js";
import type { Entry } from "./entry.js";
import { type CleanModel, finished } from "./model.js";
import { buildAssemblies } from "./steps/assemblies.js";
import { addIds } from "./steps/ids.js";
import type { Templates } from "./templates.js";

/** Whether one model's annotations describe the other too. */
function holdSameAtoms(a: AtomArray, b: AtomArray): boolean {
  if (a.length !== b.length || a.coord.some((value, at) => Number.isNaN(value) !== Number.isNaN(b.coord[at])))
    return false;
  return (["chain_id", "res_name", "atom_name"] as const).every((name) => {
    const column = a.get(name);
    const other = b.get(name);
    return column.codes.every((code, atom) => column.values[code] === textAt(other, atom));
  });
}

function warnOfGuesses(templates: Templates, context: ParseContext): void {
  const { bonds = [], bond_orders = [] } = context.inferred;
  const why = `because neither the file nor the CCD of ${templates.ccd.date} defines them (the ligands option can)`;
  context.warn(`components have bonds from distances, ${why}`, bonds);
  context.warn(`components have bond orders from their geometry, ${why}`, bond_orders);
}

function stackToEntry(
  [first, ...later]: readonly CleanModel[],
  format: FileFormat,
  templates: Templates,
  context: ParseContext,
): Entry {
  const { file, settings } = context;
  const atoms = settings.add_id_and_entity_annotations ? addIds(first.atoms, templates) : first.atoms;
  const asymUnit = new AtomArrayStack(
    finished(atoms, context),
    later.map((model) => model.atoms.coord),
  );
  return {
    asymUnit,
    assemblies: buildAssemblies(asymUnit, first, context),
    chainInfo: describeChains(atoms, first.chains, templates, context),
    ligandInfo: file.ligandInfo,
    metadata: file.metadata,
    extraInfo: file.extraInfo,
    components: templates.components,
    format,
    inferred: context.inferred,
    warnings: context.warnings,
    laterModels: [],
    statedLinks: first.stated,
    ...(settings.keep_cif_block && file.block && { cifBlock: file.block }),
  };
}

export function toEntry(
  models: readonly CleanModel[],
  format: FileFormat,
  templates: Templates,
  context: ParseContext,
): Entry {
  warnOfGuesses(templates, context);
  if (models.slice(1).every(({ atoms }) => holdSameAtoms(models[0].atoms, atoms)))
    return stackToEntry(models, format, templates, context);
  context.warn(
    `the ${models.length} models do not hold the same atoms, so they are not stacked; choose one with the model option`,
  );
  const [first, ...laterModels] = models.map((model) => stackToEntry([model], format, templates, context));
  return { ...first, laterModels };
}

import { openCcd } from "../chemistry/ccd/dictionary.js";
import { readSource, type Source } from "../formats/bytes.js";
import { readMmcif } from "../formats/mmcif/read.js";
import type { AtomArray } from "../structure/atom-array.js";
import { AtomArrayStack } from "../structure/stack.js";
import { chooseAltlocs } from "./altlocs.js";
import { addBonds } from "./bonds.js";
import { typeChains } from "./chains.js";
import { ParseContext } from "./context.js";
import { addElements } from "./elements.js";
import { matchStandardNames } from "./names.js";
import { extraFieldsOf, type ParseOptions, resolveParseOptions } from "./options.js";
import { chosenModels, holdSameAtoms } from "./parse.js";
import { groupResidues } from "./residues.js";
import { Templates } from "./templates.js";

export type LoadOptions = Pick<
  ParseOptions,
  "model" | "altloc" | "altloc_seed" | "extra_fields" | "file_type" | "ccd_mirror_path"
>;

function loadModel(index: number, templates: Templates, context: ParseContext): AtomArray {
  const observed = chooseAltlocs(
    groupResidues(context.file.model(index, extraFieldsOf(context.settings)), context),
    context,
  );
  const { atoms, chains } = typeChains(observed, templates, context);
  const bonded = addBonds(matchStandardNames(addElements(atoms, templates), templates), chains, templates, context);
  // Non-polymers go back to counting from 1.
  return bonded.with({ res_id: observed.get("res_id"), ins_code: observed.get("ins_code"), label_seq_id: undefined });
}

/**
 * A file's atoms with nothing cleaned away or added: label ids, one conformation of each residue, and the bonds of
 * templates, backbones and `struct_conn`, disulfides and metals included.
 */
export function loadAny(source: Source, options: LoadOptions = {}): AtomArrayStack {
  const settings = resolveParseOptions({
    preset: "minimal",
    add_bond_types_from_struct_conn: ["covale", "disulf", "metalc"],
    struct_conn_distance_policy: "keep",
    cif_ccd_on_mismatch: "ignore",
    ...options,
  });
  const context = new ParseContext(readMmcif(readSource(source)), settings);
  const templates = new Templates(openCcd(settings.ccd_mirror_path), context);
  const [first, ...later] = chosenModels(context).map((index) => loadModel(index, templates, context));
  if (!later.every((atoms) => holdSameAtoms(first, atoms))) {
    throw context.fail("uneven-models", "the models do not hold the same atoms", "Choose one with the model option.");
  }
  return new AtomArrayStack(
    first,
    later.map(({ coord }) => coord),
  );
}

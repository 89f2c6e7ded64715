import { sequence } from "../../../core/column.js";
import { describeFault } from "../../../core/errors.js";
import { exampleFromEntry } from "../../../dataflow/example.js";
import { parse } from "../../../parse/parse.js";
import { viewPage } from "../../../report/view-page.js";
import { expandCopies } from "../../../structure/assembly.js";
import { modelChunks } from "../../../write/model.js";
import { inputPath } from "../../inputs/structure.js";
import { viewFile, viewPosition } from "../../inspect/view.js";
import { configOf, type ExampleRequest } from "./featurize.js";
import type { Emit } from "./method.js";
import { type AtomsRequest, modelOf } from "./write.js";

/** The page of the `view` command. With a `position`, `path` is a build's folder. */
export async function view(
  { path, words, position, ...choice }: ExampleRequest & { position: number | null },
  emit: Emit,
): Promise<string> {
  const viewed =
    position === null
      ? await viewFile(inputPath(path), await configOf(words, emit), choice)
      : await viewPosition(path, position);
  for (const warning of viewed.warnings) emit({ warning: `${path}: ${warning}` });
  // The page then shows the atoms before the step that failed.
  if (viewed.fault) emit({ warning: describeFault(viewed.fault) });
  return viewPage(viewed);
}

/** A page of atoms as `write` would write them, with no tensors. */
export function viewAtoms(request: AtomsRequest): string {
  const chunks = modelChunks(modelOf(request), "cif", { chain_disambiguation: "transformation_id" }, () => {});
  const bytes = Buffer.from([...chunks].join(""));
  const parsed = exampleFromEntry(
    parse({ name: request.id, bytes }, { preset: "annotations_only", remove_waters: false, remove_ccds: [], model: 1 }),
  );
  const atoms = expandCopies(parsed.atoms, parsed.copies ?? []);
  // A page colours what lies in the crop, and here all atoms do.
  const crop = { method: "contiguous", uncropped: atoms, rows: sequence(atoms.length) } as const;
  return viewPage({ origin: "from Python", parsed, example: { ...parsed, atoms, copies: null, crop }, warnings: [] });
}

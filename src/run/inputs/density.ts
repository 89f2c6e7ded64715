import { applyMask } from "../../analysis/models.js";
import { decompress, readSource } from "../../formats/bytes.js";
import { type DensityMap, isMap, readMap } from "../../formats/mrc.js";
import { loadModels } from "../../parse/observed.js";
import { queryMask } from "../../structure/select/query.js";
import { type DensityOptions, densityMap } from "../../synthesis/density.js";
import { type AtomChoice, inputPath, selected } from "./structure.js";

/** The map in a file, or the one that is simulated from a structure's models. */
export function readDensity(input: string, options: AtomChoice & DensityOptions): DensityMap {
  const { model, select, resolution, spacing, buffer, weights, size } = options;
  const file = readSource(inputPath(input));
  if (isMap(decompress(file))) return readMap(file);
  const all = loadModels(file, { model: model ?? "all" });
  // Throws if no atom passes.
  selected(all.atoms, select, input);
  const models = select === undefined ? all : applyMask(all, queryMask(all.atoms, select));
  return densityMap(models, { resolution, spacing, buffer, weights, size });
}

import type { ParseOptions } from "../../../parse/options.js";
import { parse } from "../../../parse/parse.js";
import { packAtoms } from "../../../structure/packed.js";

export function parseEntry({ source, options }: { source: string; options: ParseOptions }): object {
  return { asym_unit: packAtoms(parse(source, options).asymUnit) };
}

import { readSource, type Source } from "../formats/bytes.js";
import { buildFromInput } from "./build/from-input.js";
import { parseCoordinates } from "./coordinates.js";
import type { Entry } from "./entry.js";
import { readInput } from "./input.js";
import { FILE_TYPES, type ParseOptions, type ParseSettings, resolveParseOptions } from "./options.js";

/** `parse`, for options that are already checked. */
export function parseWith(source: Source, settings: ParseSettings): Entry {
  const stored = readSource(source);
  const input = readInput(stored, settings.file_type ? FILE_TYPES[settings.file_type] : undefined);
  return "file" in input
    ? parseCoordinates(input.file, input.format, settings)
    : buildFromInput(stored.name, input, settings);
}

/** Reads a structure file and cleans it: one conformation, whole residues, bonds, ids and assemblies. See docs/parsing.md. */
export function parse(source: Source, options: ParseOptions = {}): Entry {
  return parseWith(source, resolveParseOptions(options));
}

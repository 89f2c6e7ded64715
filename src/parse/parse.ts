import { type NamedBytes, readSource, type Source } from "../formats/bytes.js";
import { buildFromInput } from "./build/from-input.js";
import { parseCached } from "./cache/cached.js";
import { parseCoordinates } from "./coordinates.js";
import type { Entry } from "./entry.js";
import { readInput } from "./input.js";
import { FILE_TYPES, type ParseOptions, type ParseSettings, resolveParseOptions } from "./options.js";

/** With no regard to the cache. */
export function parseAfresh(stored: NamedBytes, settings: ParseSettings): Entry {
  const input = readInput(stored, settings.file_type ? FILE_TYPES[settings.file_type] : undefined);
  return "file" in input
    ? parseCoordinates(input.file, input.format, settings)
    : buildFromInput(stored.name, input, settings);
}

/** `parse`, for options that are already checked. */
export function parseWith(source: Source, settings: ParseSettings): Entry {
  return parseCached(readSource(source), settings, parseAfresh);
}

/** Reads a structure file and cleans it: one conformation, whole residues, bonds, ids and assemblies. See docs/parsing.md. */
export function parse(source: Source, options: ParseOptions = {}): Entry {
  const settings = resolveParseOptions(options);
  // A new object, because its hash is remembered, and the caller may change the bytes of their own.
  return parseWith({ ...readSource(source) }, settings);
}

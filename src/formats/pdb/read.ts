// The legacy PDB format, as the archive and as modelling programs write it.

import { SPACE } from "../../core/ascii.js";
import { getOrCreate } from "../../core/collections.js";
import { once } from "../../core/lazy.js";
import { bareFile } from "../author-file.js";
import type { Lines } from "../lines.js";
import type { StructureFile } from "../structure-file.js";
import { readAssemblies } from "./assemblies.js";
import { type ModelLines, readAtoms } from "./atoms.js";
import { entryId, type Records, readCell, readHeader, readSequences } from "./header.js";
import { readLinks } from "./links.js";

const tagOf = (text: string): number => Buffer.from(text).readInt32BE();
const ATOM = tagOf("ATOM");
const HETATM = tagOf("HETA");
const ANISOU = tagOf("ANIS");

interface Block extends ModelLines {
  /** It follows an END record, and no MODEL record of its own. */
  readonly followsEnd: boolean;
}

interface Sorted {
  readonly blocks: Block[];
  readonly others: Map<string, { text: string; line: number }[]>;
  /** The last line that is not blank, if it belongs to an atom; else −1. */
  readonly openEnd: number;
}

/** The first four bytes in upper case; 0 for a line too short to be an atom's. A serial may run into column 5. */
function atomTag({ bytes, bounds }: Lines, line: number): number {
  const start = bounds[2 * line];
  const tag = bounds[2 * line + 1] - start < 5 ? 0 : bytes.readInt32BE(start) & 0xdfdfdfdf;
  return tag === ATOM && bytes[start + 4] !== SPACE && /[a-z_]/i.test(String.fromCharCode(bytes[start + 4])) ? 0 : tag;
}

function sortLines(lines: Lines): Sorted {
  const blocks: Block[] = [];
  const others: Sorted["others"] = new Map();
  let block: Block | undefined;
  let followsEnd = false;
  let openEnd = -1;
  for (let line = 0; line < lines.count; line++) {
    const tag = atomTag(lines, line);
    if (tag === ATOM || tag === HETATM || tag === ANISOU) {
      if (!block) {
        block = { atoms: [], breaks: [], followsEnd };
        blocks.push(block);
      }
      if (tag !== ANISOU) block.atoms.push(line);
      openEnd = line;
      continue;
    }
    const text = lines.at(line);
    const kind = text
      .slice(0, text.startsWith("REMARK") ? 10 : 6)
      .trimEnd()
      .toUpperCase();
    if (kind !== "") openEnd = -1;
    if (/^[^A-Z#].*(ATOM|HETATM).*(\d\.\d{3}.*){3}/.test(text)) {
      // Files that were pasted together or indented have whole records behind other text. The line is then read again.
      const start = lines.bytes
        .toString("latin1", lines.bounds[2 * line], lines.bounds[2 * line + 1])
        .search(/(ATOM {2}|HETATM).{24}([ \d-]{4}\.\d{3}){3}/);
      if (start <= 0)
        throw lines.fail(
          line,
          "pdb/shifted",
          "an atom's record does not start its line",
          "Remove what comes before it.",
        );
      lines.dropStart(line, start);
      line--;
      continue;
    }
    if (/^TER\b/.test(kind)) block?.breaks.push(block.atoms.length);
    else if (kind === "MODEL" || kind === "ENDMDL" || kind === "END") {
      block = undefined;
      followsEnd = kind === "END";
    } else getOrCreate(others, kind, () => []).push({ text, line });
  }
  return { blocks: blocks.filter(({ atoms }) => atoms.length > 0), others, openEnd };
}

/** END separates the frames that VMD writes, and also the files of two molecules that were joined with cat. */
function modelsOf(lines: Lines, blocks: readonly Block[]): ModelLines[] {
  const identity = ({ atoms }: ModelLines): string => `${atoms.length} ${lines.at(atoms[0]).slice(12, 27)}`;
  const models: ModelLines[] = [];
  for (const block of blocks) {
    const last = models.at(-1);
    if (!last || !block.followsEnd || identity(block) === identity(last)) models.push(block);
    else {
      const breaks = [...last.breaks, ...[0, ...block.breaks].map((row) => row + last.atoms.length)];
      models[models.length - 1] = { atoms: last.atoms.concat(block.atoms), breaks };
    }
  }
  return models;
}

export function readPdb(lines: Lines): StructureFile {
  const { blocks, others, openEnd } = sortLines(lines);
  const records: Records = (kind) => others.get(kind) ?? [];
  const models = modelsOf(lines, blocks);
  if (models.length === 0) {
    const fix = "Give a coordinate file; if this is one, it may be cut short.";
    throw lines.fail(lines.count, "pdb/no-atoms", "there are no ATOM or HETATM records", fix);
  }
  const isDeposited = entryId(records) !== undefined && others.has("REVDAT");
  // The lost atoms would pass for unresolved ones.
  if (isDeposited && openEnd >= 0) {
    const fix = "It is cut short; download it again. If it is whole, end it with an END line.";
    throw lines.fail(openEnd, "pdb/cut-off", "the archive's file stops among its atoms, without an END record", fix);
  }
  const { recipes, operators } = readAssemblies(records);
  const file = bareFile(lines.file, {
    modelCount: models.length,
    model: (index, extraFields) => readAtoms(lines, models[index], extraFields),
  });
  const links = once(() => readLinks(records));
  return {
    ...file,
    isDeposited,
    listsLinks: isDeposited || others.has("LINK") || others.has("SSBOND"),
    entities: readSequences(records),
    connections: links,
    cellOf: (index) =>
      readCell((kind) => [records(kind).findLast(({ line }) => line < models[index].atoms[0]) ?? []].flat()),
    recipes,
    operators: () => operators,
    metadata: readHeader(records, file.metadata),
    extraInfo: { ...file.extraInfo, cell: readCell(records) },
  };
}

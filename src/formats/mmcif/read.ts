import { ParseError } from "../../core/errors.js";
import { suggest } from "../../core/schema.js";
import type { CifBlock, CifDocument } from "../cif/document.js";
import { archiveMember } from "../names.js";

import type { StructureFile } from "../structure-file.js";
import { readOperators, readRecipes } from "./assemblies.js";
import { readModels } from "./atom-site.js";
import { readComponentTables } from "./components.js";
import { readConnections } from "./connections.js";
import { authorNumbering, readChainEntities, readEntities } from "./entities.js";
import { readCell, readLigandInfo, readMetadata, readTable } from "./metadata.js";

/**
 * Text that is cut at the end of a row is still valid CIF, and its lost atoms would pass for unresolved ones. The
 * archive closes every category with a `#` line, so its files show the cut.
 */
function checkWhole(file: string, document: CifDocument, block: CifBlock): string[] {
  if (block !== document.blocks.at(-1) || !block.categories.has("pdbx_database_status")) return [];
  const line = document.unclosedAtLine;
  if (line === undefined) return [];
  const last = [...block.categories.keys()].at(-1);
  const problem = `the file stops inside _${last}, without the # line that closes the other categories`;
  if (last !== "atom_site") return [`${problem}; it may be cut short`];
  throw new ParseError({
    code: "mmcif/cut-off",
    file,
    line,
    problem,
    fix: "It is cut short; download it again. If it is whole, end it with a # line.",
  });
}

function noAtoms(file: string, { blocks }: CifDocument): ParseError {
  const has = (name: string): boolean => blocks.some(({ categories }) => categories.has(name));
  let fix = "Give a coordinate file; if this is one, it may be cut short.";
  if (has("ihm_sphere_obj_site")) fix = "This is a coarse-grained integrative model; give an atomic one.";
  else if (has("refln")) fix = "This is a structure-factor file; give the coordinate file.";
  return new ParseError({ code: "mmcif/no-atoms", file, problem: "there are no _atom_site rows", fix });
}

function blocksNamed(file: string, { blocks }: CifDocument): readonly CifBlock[] {
  const member = archiveMember(file)?.member;
  const named = blocks.filter(({ name }) => member === undefined || name === member);
  if (member === undefined || named.length > 0) return named;
  const fix = suggest(
    member,
    blocks.slice(0, 1000).map(({ name }) => name),
  ).replace(/^(.{200}).+/, "$1….");
  throw new ParseError({ code: "mmcif/no-block", file, problem: `the archive has no block data_${member}`, fix });
}

/** Reads the first data block that has atoms, or the one that a name such as `designs.catcif:d7` asks for. */
export function readMmcif(name: string, document: CifDocument): StructureFile {
  const withAtoms = blocksNamed(name, document).filter(({ categories }) => categories.get("atom_site")?.rowCount);
  const [block] = withAtoms;
  const site = block?.categories.get("atom_site");
  if (!site) throw noAtoms(name, document);
  const warnings = checkWhole(name, document, block);
  if (withAtoms.length > 1)
    warnings.push(`${withAtoms.length} data blocks have atoms; only data_${block.name} is read`);
  const models = readModels(site);
  const msaPaths = Object.entries(readTable(block, "msa_paths_by_chain_id") ?? {});
  const isDeposited = block.categories.has("pdbx_database_status");
  return {
    name,
    naming: "label",
    isDeposited,
    listsLinks: isDeposited || block.categories.has("struct_conn") || block.categories.has("struct_conn_type"),
    modelCount: models.length,
    model: (index, extraFields) => models[index](extraFields),
    entities: readEntities(block),
    chainEntities: readChainEntities(block),
    authorNumber: authorNumbering(block),
    connections: (kinds) => readConnections(block, kinds),
    components: readComponentTables(block),
    recipes: readRecipes(block),
    operators: () => readOperators(block),
    metadata: readMetadata(block, name),
    ligandInfo: readLigandInfo(block),
    extraInfo: {
      cell: readCell(block),
      assembly_gen_category: readTable(block, "pdbx_struct_assembly_gen"),
      struct_oper_category: readTable(block, "pdbx_struct_oper_list"),
    },
    msaPaths: new Map(msaPaths.flatMap(([chain, [path]]) => (path ? [[chain, path]] : []))),
    block,
    warnings,
  };
}

// From a file's bytes to what it holds: atoms with coordinates, or the makings of a structure.
import { componentsOf } from "../chemistry/ccd/from-cif.js";
import type { Component } from "../chemistry/component.js";
import { ParseError } from "../core/errors.js";
import { type NamedBytes, unpack } from "../formats/bytes.js";
import { CIF_READERS, isCifFormat } from "../formats/cif/read.js";
import { detectFormat, type FileFormat, WITH_TOPOLOGY } from "../formats/detect.js";
import { readGro } from "../formats/gro.js";
import { Lines } from "../formats/lines.js";
import { readMmcif } from "../formats/mmcif/read.js";
import { readMol2 } from "../formats/molecules/mol2.js";
import type { MoleculeRecords } from "../formats/molecules/molecule.js";
import { readMolfiles } from "../formats/molecules/molfile.js";
import { readSmilesFile } from "../formats/molecules/smiles.js";
import { readPdb } from "../formats/pdb/read.js";
import type { StructureFile } from "../formats/structure-file.js";

export type Input = { readonly format: FileFormat } & (
  | { readonly file: StructureFile }
  | { readonly molecules: MoleculeRecords }
  | { readonly components: readonly Component[] }
  /** FASTA, or a list of components. */
  | { readonly recipe: Lines }
);

function readCifInput(
  name: string,
  document: Parameters<typeof readMmcif>[1],
): { file: StructureFile } | { components: Component[] } {
  const has = (category: string): boolean => document.blocks.some(({ categories }) => categories.has(category));
  // An entry that is cut short before its atoms has components too.
  if (has("atom_site") || has("entry") || !has("chem_comp")) return { file: readMmcif(name, document) };
  const all = [...componentsOf(document)];
  const components = all.filter(({ atomNames }) => atomNames.length > 0);
  if (components.length > 0) return { components };
  const problem = `the component ${all[0]?.id} has no atoms: there are no _chem_comp_atom rows`;
  throw new ParseError({ code: "ccd/no-atoms", file: name, problem, fix: "Give a component that has a definition." });
}

export function readInput(source: NamedBytes, fallback?: FileFormat): Input {
  const { name } = source;
  const bytes = unpack(source);
  const format = detectFormat(name, bytes, fallback);
  if (isCifFormat(format)) return { format, ...readCifInput(name, CIF_READERS[format](name, bytes)) };
  const lines = new Lines(name, bytes);
  if (format === "psf") throw lines.fail(0, "file/topology", "a PSF file has no coordinates", WITH_TOPOLOGY);
  if (format === "fasta" || format === "components") return { format, recipe: lines };
  const content = { pdb: readPdb, gro: readGro, sdf: readMolfiles, smiles: readSmilesFile, mol2: readMol2 }[format](
    lines,
  );
  if ("modelCount" in content) return { format, file: content };
  if (content.length === 0) throw lines.fail(0, "file/empty", "the file holds no molecule", "Write it again.");
  return { format, molecules: content };
}

// The list of residues, with those that were never observed in their places.

import type { Component } from "../../chemistry/component.js";
import { type Column, gather, replaceText, type TextColumn, textAt } from "../../core/column.js";
import { ParseError } from "../../core/errors.js";
import { LIMITS, tooManyAtoms } from "../../core/limits.js";
import { firstRows } from "../../core/segments.js";
import { type AuthorNumber, NO_NUMBER } from "../../formats/structure-file.js";
import { NON_HETERO_RESIDUES } from "../../structure/residue-names.js";
import { chainResidueStarts } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import type { Templates } from "../templates.js";
import { type Chains, positionsOf, withUnobserved } from "./chains.js";
import type { Matched } from "./names.js";

const CHAIN_COLUMNS = ["chain_id", "transformation_id", "chain_type", "is_polymer", "auth_asym_id", "label_entity_id"];

export interface AllResidues {
  /** For each residue its index among the observed ones, or −1. */
  readonly observed: Int32Array;
  readonly templates: (Component | null)[];
  /** The first residue of each chain, then their count. */
  readonly chainStarts: Int32Array;
  /** One value a residue. */
  readonly columns: Readonly<Record<string, Column>>;
}

/** `donors` has an atom of each residue, or of its chain if it is unobserved. */
function listResidues(matched: Matched, chains: Chains, library: Templates, context: ParseContext) {
  const { atoms } = matched;
  const ids = atoms.perChain("chain_id");
  const firstResidue = chainResidueStarts(atoms);
  const observedIds = positionsOf(atoms);
  const sources: number[] = [];
  const donors: number[] = [];
  const chainStarts: number[] = [0];
  const templates: (Component | null)[] = [];
  const added: { at: number; number: number; template: Component; author: AuthorNumber; keepsAuthor: boolean }[] = [];
  let room = LIMITS.atoms - atoms.length;
  for (let chain = 0; chain < atoms.chainCount; chain++) {
    const id = textAt(ids, chain);
    const sequence = chains.get(id)?.sequence;
    for (const residue of withUnobserved(sequence, observedIds, firstResidue[chain], firstResidue[chain + 1])) {
      const row = ~residue;
      sources.push(Math.max(-1, residue));
      donors.push(residue < 0 ? atoms.chainStarts[chain] : atoms.residueStarts[residue]);
      if (residue >= 0 || !sequence) {
        templates.push(matched.templates[residue]);
        continue;
      }
      const number = sequence.numbers[row];
      const template = library.get(sequence.names[row]);
      if (!template) {
        const problem = `the unobserved residue ${id}/${sequence.names[row]}/${number} is not in the CCD of ${library.ccd.date}`;
        throw context.fail(
          "unknown-residue",
          problem,
          "Define the component under ccd_mirror_path (atomloom ccd sync fetches the newest), or set add_missing_atoms=false.",
        );
      }
      room -= template.atomNames.length;
      if (room < 0)
        throw new ParseError({ ...tooManyAtoms("with its unobserved residues a model has"), file: context.file.name });
      added.push({
        at: templates.length,
        number,
        template,
        author: sequence.authors?.[row] ?? context.file.authorNumber(id, number) ?? ["", ""],
        keepsAuthor: sequence.authors !== undefined,
      });
      templates.push(template);
    }
    chainStarts.push(sources.length);
  }

  return { sources, donors, chainStarts, templates, added };
}

export function addMissingResidues(
  matched: Matched,
  chains: Chains,
  library: Templates,
  context: ParseContext,
): AllResidues {
  const { atoms } = matched;
  const { sources, donors, chainStarts, templates, added } = listResidues(matched, chains, library, context);
  const observed = new Int32Array(sources);
  const spread = (name: string, fill: string | number): Column =>
    gather(atoms.gather(name, firstRows(atoms.residueStarts)), observed, fill);
  const text = (name: string, textOf: (residue: (typeof added)[number]) => string): TextColumn =>
    replaceText(
      spread(name, "") as TextColumn,
      added.map((residue) => [residue.at, textOf(residue)]),
    );
  const resIds = spread("res_id", 0) as Int32Array;
  const hetero = spread("hetero", 0) as Uint8Array;
  const positions = atoms.has("sequence_position") ? (spread("sequence_position", 0) as Int32Array) : undefined;
  for (const { at, number, template, author, keepsAuthor } of added) {
    resIds[at] = keepsAuthor ? Number(author[0]) : number;
    if (positions) positions[at] = number;
    hetero[at] = Number(!NON_HETERO_RESIDUES.has(template.id));
  }
  const donorRows = new Int32Array(donors);
  const columns = {
    ...Object.fromEntries(
      CHAIN_COLUMNS.filter((name) => atoms.has(name)).map((name) => [name, atoms.gather(name, donorRows)]),
    ),
    res_id: resIds,
    ins_code: text("ins_code", ({ author, keepsAuthor }) => (keepsAuthor ? author[1] : "")),
    ...(positions && { sequence_position: positions }),
    ...(atoms.has("template_key") && { template_key: spread("template_key", "") }),
    res_name: text("res_name", ({ template }) => template.id),
    hetero,
    chem_comp_type: text("chem_comp_type", ({ template }) => library.typeOf(template.id)),
    label_seq_id: spread("label_seq_id", NO_NUMBER),
    auth_seq_id: text("auth_seq_id", ({ author }) => author[0]),
    pdbx_PDB_ins_code: text("pdbx_PDB_ins_code", ({ author }) => author[1]),
  };
  return { observed, templates, chainStarts: new Int32Array(chainStarts), columns };
}

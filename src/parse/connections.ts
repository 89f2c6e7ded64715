// Step 11: the links that `struct_conn` states.
import { AtomFlag, type Component, classOfType, topologyOf } from "../chemistry/component.js";
import { Element, IS_METAL, longestBond } from "../chemistry/elements.js";
import { leavingGroups } from "../chemistry/leaving-groups.js";
import { getOrCreate, groupBy, listSome } from "../core/collections.js";
import { textAt } from "../core/column.js";
import type { Connection, ConnectionEnd } from "../formats/structure-file.js";
import { distance } from "../geometry/points.js";
import { BOND_ORDER, BondType } from "../structure/bonds.js";
import { chainResidueStarts, describeBond, findAtom } from "../structure/residues.js";
import type { ParseContext } from "./context.js";
import { atomInSlot, type Matched, NO_SLOT } from "./names.js";
import { convertEnd } from "./selenomethionine.js";

/** A bond that no template has. */
export interface Link {
  readonly a: number;
  readonly b: number;
  readonly type: number;
  isBackbone: boolean;
}

/** Glycosidic bonds are often refined badly, and are believed up to this length. */
const GLYCAN_LIMIT = 2.4;

/** Finds the atoms that `struct_conn` partners name, by hashing each chain's residues when it is first named. */
class Partners {
  readonly #chains: Map<string, number[]>;
  readonly #firstResidue: Int32Array;
  readonly #residues = new Map<string, Map<string, number[]>>();

  constructor(private readonly matched: Matched) {
    const ids = matched.atoms.perChain("chain_id");
    this.#chains = groupBy(ids.codes.keys(), (chain) => textAt(ids, chain));
    this.#firstResidue = chainResidueStarts(matched.atoms);
  }

  #residuesAt(chain: number, end: ConnectionEnd): number[] {
    const { atoms } = this.matched;
    const isPolymer = atoms.at("is_polymer", atoms.chainStarts[chain]) === 1;
    const byLabel = end.labelSeqId !== "" && (isPolymer || end.authSeqId === "");
    const column = byLabel ? (isPolymer ? "res_id" : "label_seq_id") : "auth_seq_id";
    const index = getOrCreate(this.#residues, `${chain} ${column}`, () => {
      const residues = Array.from(
        { length: this.#firstResidue[chain + 1] - this.#firstResidue[chain] },
        (_, at) => this.#firstResidue[chain] + at,
      );
      return groupBy(residues, (residue) => String(atoms.at(column, atoms.residueStarts[residue])));
    });
    const at = (name: string, residue: number): string | number => atoms.at(name, atoms.residueStarts[residue]);
    const named = (index.get(byLabel ? end.labelSeqId : end.authSeqId) ?? []).filter(
      (residue) => at("res_name", residue) === end.resName,
    );
    return named.length > 1
      ? named.filter((residue) => at("pdbx_PDB_ins_code", residue) === (end.insCode ?? ""))
      : named;
  }

  /** One atom, or none; one for each transformation where the file holds an expanded assembly. */
  find(end: ConnectionEnd): number[] {
    const { atoms, templates } = this.matched;
    const names = atoms.get("atom_name");
    return (this.#chains.get(end.chainId) ?? []).flatMap((chain) => {
      const [residue] = this.#residuesAt(chain, end);
      if (residue === undefined) return [];
      const template = templates[residue];
      let atom = findAtom(names.codes, atoms.residueStarts, residue, names.values.indexOf(end.atomName));
      if (atom < 0 && template)
        atom = atomInSlot(this.matched, residue, topologyOf(template).byAltName.get(end.atomName) ?? NO_SLOT);
      return atom >= 0 && (end.altId === null || atoms.at("label_alt_id", atom) === (end.altId || ".")) ? [atom] : [];
    });
  }
}

/** The order that an atom's leaving group has, and the most that the atom could take. */
function capacity(template: Component, slot: number): { leaving: number; spare: number } {
  const { adjacency, atomicNumbers, valences } = topologyOf(template);
  let spare = valences[slot];
  for (let at = adjacency.starts[slot]; at < adjacency.starts[slot + 1]; at++) {
    const other = adjacency.atoms[at];
    if (atomicNumbers[other] !== Element.H && !(template.flags[other] & AtomFlag.LEAVING))
      spare -= BOND_ORDER[template.bonds.types[adjacency.bonds[at]]];
  }
  return { leaving: Math.max(1, ...leavingGroups(template, slot).map(({ order }) => order)), spare };
}

function linkType(
  { atoms, templates, slots }: Matched,
  ends: readonly number[],
  row: Connection,
  isCompleted: boolean,
): number {
  if (row.kind === "metalc" || ends.some((atom) => IS_METAL[atoms.at("atomic_number", atom)]))
    return BondType.COORDINATION;
  if (row.bondType !== BondType.UNKNOWN) return row.bondType;
  const known = ends.flatMap((atom) => {
    const template = templates[atoms.residueIndex[atom]];
    return template && slots[atom] !== NO_SLOT ? [capacity(template, slots[atom])] : [];
  });
  if (known.length < 2) return isCompleted ? BondType.SINGLE : BondType.UNKNOWN;
  return Math.max(1, Math.min(Math.max(known[0].leaving, known[1].leaving), known[0].spare, known[1].spare));
}

function lengthLimit({ atoms }: Matched, ends: readonly number[], row: Connection): number {
  const usual = longestBond(atoms.at("atomic_number", ends[0]), atoms.at("atomic_number", ends[1]));
  const joinsSugars =
    row.kind === "covale" && ends.every((atom) => classOfType(atoms.at("chem_comp_type", atom)) === "carbohydrate");
  return joinsSugars || /^([nos]-glycosylation|c-mannosylation)$/.test(row.role)
    ? Math.max(usual, GLYCAN_LIMIT)
    : usual;
}

/** The links of the chosen kinds, and the sulfurs of the disulfides that did not become links. */
export function statedLinks(matched: Matched, context: ParseContext): { links: Link[]; bridged: number[] } {
  const { atoms } = matched;
  const {
    add_bond_types_from_struct_conn: kinds,
    struct_conn_distance_policy: policy,
    add_missing_atoms,
    convert_mse_to_met,
  } = context.settings;
  const rows = context.file.connections([...kinds, "disulf"]);
  if (rows.length === 0) return { links: [], bridged: [] };
  const partners = new Partners(matched);
  const frameOf = (atom: number): string => (atoms.has("transformation_id") ? atoms.at("transformation_id", atom) : "");
  const links = new Map<number, Link>();
  const bridged = new Set<number>();
  const tooLong: string[] = [];
  for (const row of rows) {
    const [firsts, seconds] = row.ends.map((end) => partners.find(convert_mse_to_met ? convertEnd(end) : end));
    for (const a of firsts) {
      const b = seconds.find((atom) => frameOf(atom) === frameOf(a));
      if (b === undefined) continue;
      const length = Number.isNaN(row.distance) && !row.crossesSymmetry ? distance(atoms.coord, a, b) : row.distance;
      const isLong = length > lengthLimit(matched, [a, b], row);
      if (row.kind === "disulf" && !isLong) bridged.add(a).add(b);
      if (row.crossesSymmetry || a === b || !kinds.some((kind) => kind === row.kind)) continue;
      if (isLong) tooLong.push(describeBond(atoms, a, b, length));
      if (isLong && policy === "filter") continue;
      links.set(Math.min(a, b) * atoms.length + Math.max(a, b), {
        a,
        b,
        type: linkType(matched, [a, b], row, add_missing_atoms),
        isBackbone: false,
      });
    }
  }
  if (policy === "raise" && tooLong.length > 0) {
    throw context.fail(
      "long-link",
      `struct_conn links are too long: ${listSome(tooLong, 3)}`,
      "Set struct_conn_distance_policy=filter to leave them out.",
    );
  }
  if (policy !== "keep")
    context.warn(`${policy === "filter" ? "left out" : "kept"} struct_conn links that are too long`, tooLong);
  for (const { a, b, type } of links.values()) {
    if (type !== BondType.COORDINATION) for (const atom of [a, b]) bridged.delete(atom);
  }
  return { links: [...links.values()], bridged: [...bridged] };
}

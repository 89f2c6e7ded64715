// The links that the file states, or that distances show in a file that cannot state any.
import { AtomFlag, type Component, neighborsIn, topologyOf } from "../../chemistry/component.js";
import { leavingGroups } from "../../chemistry/leaving-groups.js";
import { listSome } from "../../core/collections.js";
import { type Connection, type ConnectionEnd, serialConnection } from "../../formats/structure-file.js";
import { distance } from "../../geometry/points.js";
import { BOND_ORDER, BondType } from "../../structure/bonds.js";
import { classOfType } from "../../structure/component-class.js";
import { Element, IS_METAL, longestBond } from "../../structure/elements.js";
import { WATERS } from "../../structure/residue-names.js";
import { describeAtom, describeBond } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import type { StatedLink } from "../entry.js";
import { linksByDistance } from "../infer/links.js";
import type { Chains } from "./chains.js";
import { type Matched, NO_SLOT } from "./names.js";
import { Partners } from "./partners.js";

/** A bond that no template has. */
export interface Link {
  readonly a: number;
  readonly b: number;
  readonly type: number;
  isBackbone: boolean;
}

export type FileLink = Link & Omit<StatedLink, "ends">;

/** Glycosidic bonds are often refined badly, and are believed up to this length. */
const GLYCAN_LIMIT = 2.4;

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
    return template && !template.isObserved && slots[atom] !== NO_SLOT ? [capacity(template, slots[atom])] : [];
  });
  if (known.length < 2) return isCompleted ? BondType.SINGLE : BondType.UNKNOWN;
  return Math.max(1, Math.min(Math.max(known[0].leaving, known[1].leaving), known[0].spare, known[1].spare));
}

function lengthLimit({ atoms }: Matched, ends: readonly number[], row: Connection): number {
  const usual = longestBond(atoms.at("atomic_number", ends[0]), atoms.at("atomic_number", ends[1]));
  const sugars = ends.filter((atom) => classOfType(atoms.at("chem_comp_type", atom)) === "carbohydrate").length;
  // Formats that give no kind have no roles either.
  const isGlycosidic =
    (row.kind === "covale" && sugars === 2) ||
    (row.kind === "" && sugars > 0) ||
    /^([nos]-glycosylation|c-mannosylation)$/.test(row.role);
  return isGlycosidic ? Math.max(usual, GLYCAN_LIMIT) : usual;
}

function kindOf({ atoms }: Matched, ends: readonly number[]): string {
  if (ends.some((atom) => IS_METAL[atoms.at("atomic_number", atom)])) return "metalc";
  return ends.every((atom) => atoms.at("atom_name", atom) === "SG") ? "disulf" : "covale";
}

/** A row within one residue counts only if the residue lacks that bond. */
function isBondedAlready({ atoms, templates, slots }: Matched, a: number, b: number): boolean {
  const template = templates[atoms.residueIndex[a]];
  if (atoms.residueIndex[a] !== atoms.residueIndex[b] || !template) return false;
  if ([a, b].some((atom) => atoms.at("atomic_number", atom) === Element.H)) return true;
  return slots[a] !== NO_SLOT && neighborsIn(topologyOf(template).adjacency, slots[a]).includes(slots[b]);
}

function describeEnd(end: ConnectionEnd): string {
  return `${end.chainId}/${end.resName}/${end.labelSeqId || end.authSeqId}/${end.atomName}`;
}

type Resolved = readonly [a: number, b: number, row: Connection];

/** Each row's atoms. A row that names an atom which never was there is reported; one of another conformation is not. */
function resolveRows(matched: Matched, chains: Chains, context: ParseContext): Resolved[] {
  const { atoms } = matched;
  const kinds = context.settings.add_bond_types_from_struct_conn;
  const rows = context.file.connections([...kinds, "disulf"]);
  if (rows.length === 0) return [];
  const partners = new Partners(matched, chains, context);
  const frameOf = (atom: number): string => (atoms.has("transformation_id") ? atoms.at("transformation_id", atom) : "");
  const unmatched: string[] = [];
  const resolved = rows.flatMap((row) => {
    const [firsts, seconds] = row.ends.map((end) => {
      const found = partners.find(end);
      if (typeof end === "number") return found;
      if (found.length === 0 && !end.altId && !WATERS.has(end.resName) && !/^[HD]/.test(end.atomName))
        unmatched.push(describeEnd(end));
      return found.filter((atom) => end.altId === null || atoms.at("label_alt_id", atom) === (end.altId || "."));
    });
    return firsts.flatMap((a): Resolved[] => {
      const b = seconds.find((atom) => frameOf(atom) === frameOf(a));
      return b === undefined ? [] : [[a, b, row]];
    });
  });
  context.warn("left out links that name atoms which the file does not have", [...new Set(unmatched)]);
  return resolved;
}

/** The links of the chosen kinds, and all disulfides. */
export function fileLinks(matched: Matched, chains: Chains, context: ParseContext): FileLink[] {
  const { atoms } = matched;
  const {
    add_bond_types_from_struct_conn: kinds,
    struct_conn_distance_policy: policy,
    add_missing_atoms,
  } = context.settings;
  const found = context.file.listsLinks
    ? []
    : linksByDistance(atoms).map(({ a, b, kind }): Resolved => [a, b, serialConnection(a, b, BondType.SINGLE, kind)]);
  const links = new Map<string, FileLink>();
  const seen = new Set<string>();
  const tooLong: string[] = [];
  for (const resolved of [...resolveRows(matched, chains, context), ...found]) {
    const [a, b, row] = resolved;
    const kind = row.kind || kindOf(matched, [a, b]);
    const isWanted = kinds.some((wanted) => wanted === kind);
    const crosses = row.symmetry[0] !== row.symmetry[1];
    const pair = `${Math.min(a, b)} ${Math.max(a, b)}`;
    // CONECT records repeat the LINK records, and add at most an order.
    const isRepeat =
      typeof row.ends[0] === "number" && seen.has(pair) && !(row.kind === "" && row.bondType > BondType.SINGLE);
    if (isRepeat || !(isWanted || kind === "disulf") || (!crosses && (a === b || isBondedAlready(matched, a, b))))
      continue;
    seen.add(pair);
    if (found.includes(resolved)) context.infer("links", `${describeAtom(atoms, a)} to ${describeAtom(atoms, b)}`);
    // An SSBOND record has no altlocs, so its length may be another conformation's.
    const isVague = row.ends.some(
      (end, at) => typeof end !== "number" && end.altId === null && atoms.at("label_alt_id", [a, b][at]) !== ".",
    );
    const length = (Number.isNaN(row.distance) || isVague) && !crosses ? distance(atoms.coord, a, b) : row.distance;
    const limit = lengthLimit(matched, [a, b], row);
    if (length > limit && isWanted && !crosses) tooLong.push(describeBond(atoms, a, b, length));
    if (length > limit && (!isWanted || policy === "filter")) continue;
    const use = crosses ? "between copies" : "bond";
    links.set(crosses ? `${pair} ${row.symmetry}` : pair, {
      a,
      b,
      kind,
      limit,
      symmetry: row.symmetry,
      distance: row.distance,
      type: linkType(matched, [a, b], row, add_missing_atoms),
      use: isWanted ? use : "none",
      isBackbone: false,
    });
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
  return [...links.values()];
}

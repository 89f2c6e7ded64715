// From a parsed entry to its record: which copies of its units stay, and which of those touch.
import { compareText } from "../../core/collections.js";
import type { Entry } from "../../parse/entry.js";
import { type Assembly, copiesByUnit, placeCopies } from "../../structure/assembly.js";
import type { AssemblyRecord, EntryRecord, UnitFacts, UnitRecord } from "./columns/record.js";
import { interfaceAreas } from "./interface-areas.js";
import { closePairs, type Neighbors } from "./neighbors.js";
import { bondsBetweenChains, type UnitBond, type UnitShape, unitShapes } from "./units.js";

/** Å: two units clash if any of their atoms are this near. */
const CLASH = 1;

interface Copy {
  readonly iid: string;
  readonly shape: UnitShape;
  readonly operator: Assembly["copies"][number]["operator"];
  readonly moleculeIid: number;
}

/** By their leading numbers, so that 2 comes before 10. Ids without one come last. */
function compareTransformations(a: string, b: string): number {
  const numberOf = (id: string): number => Number(/^\d*/.exec(id)?.[0] || Number.MAX_VALUE);
  return numberOf(a) - numberOf(b) || compareText(a, b);
}

function severityOf(clashing: readonly Copy[], polymers: number): string {
  const clashingPolymers = clashing.filter(({ shape }) => shape.facts.is_polymer).length;
  if (2 * clashingPolymers > polymers) return "severe";
  if (clashingPolymers > 0) return "moderate";
  return clashing.length > 0 ? "mild" : "no-clash";
}

/** The larger of two clashing units stays; of equals, that of the lower transformation. */
function settleClashes(
  copies: readonly Copy[],
  pairs: readonly Neighbors[],
  polymers: number,
): { isRemoved: boolean[]; severity: string } {
  const rivals = copies.map((): number[] => []);
  for (const {
    pair: [a, b],
  } of pairs.filter(({ least }) => least <= CLASH)) {
    rivals[a].push(b);
    rivals[b].push(a);
  }
  const clashing = [...copies.keys()].filter((copy) => rivals[copy].length > 0);
  clashing.sort(
    (a, b) =>
      copies[b].shape.points.length - copies[a].shape.points.length ||
      compareTransformations(copies[a].operator.id, copies[b].operator.id) ||
      a - b,
  );
  const isRemoved = copies.map(() => false);
  for (const copy of clashing) {
    if (isRemoved[copy]) continue;
    for (const rival of rivals[copy]) isRemoved[rival] = true;
  }
  const severity = severityOf(
    clashing.map((copy) => copies[copy]),
    polymers,
  );
  return { isRemoved, severity };
}

/** For each copy, the copies that it is bonded to, and whether by a false bond. */
function bondedCopies(copies: readonly Copy[], bonds: readonly UnitBond[]): { other: number; isFalse: boolean }[][] {
  const bonded = copies.map((): { other: number; isFalse: boolean }[] => []);
  if (bonds.length === 0) return bonded;
  const owners = new Map(
    copies.flatMap(({ shape, operator }, copy) => shape.chains.map((chain) => [`${chain} ${operator.id}`, copy])),
  );
  for (const { id } of new Set(copies.map(({ operator }) => operator))) {
    for (const { chains, isFalse } of bonds) {
      const [a, b] = chains.map((chain) => owners.get(`${chain} ${id}`));
      if (a === undefined || b === undefined || a === b) continue;
      bonded[a].push({ other: b, isFalse });
      bonded[b].push({ other: a, isFalse });
    }
  }
  return bonded;
}

function unitRecords(
  copies: readonly Copy[],
  bonds: readonly UnitBond[],
  polymers: number,
): { units: UnitRecord[]; severity: string } {
  const pairs = closePairs(copies.map(({ shape, operator }) => ({ shape, motion: operator.motion })));
  const { isRemoved, severity } = settleClashes(copies, pairs, polymers);
  const left = copies.filter((_, copy) => !isRemoved[copy]);
  const units = bondedCopies(left, bonds).map((bonded, at): UnitRecord => {
    const { iid, shape, operator, moleculeIid } = left[at];
    const partners = bonded
      .map(({ other }) => other)
      .filter((other) => !shape.facts.is_polymer && left[other].shape.facts.is_polymer);
    return {
      facts: shape.index,
      iid,
      transformation_id: operator.id,
      molecule_iid: moleculeIid,
      contacts: [],
      close: [],
      bonded: [...new Set(partners)].sort((a, b) => a - b),
    };
  });
  const indexAmongLeft = new Map(left.map((copy, index) => [copy, index]));
  for (const { pair, count, least } of pairs) {
    const [a, b] = pair.map((copy) => indexAmongLeft.get(copies[copy]));
    if (a === undefined || b === undefined) continue;
    units[a].close.push(b);
    units[b].close.push(a);
    if (count === 0) continue;
    const distance = Math.round(least * 1e6) / 1e6;
    units[a].contacts.push([b, count, distance]);
    units[b].contacts.push([a, count, distance]);
  }
  for (const { contacts } of units) contacts.sort((a, b) => b[1] - a[1] || a[2] - b[2]);
  return { units, severity };
}

export function recordOf(entry: Entry, mostPolymers: number, withAreas = false): EntryRecord {
  const { atoms } = entry.asymUnit;
  const facts: UnitFacts[] = [];
  const shapeOf = unitShapes(entry, facts);
  const bonds = bondsBetweenChains(entry);
  const assemblies: AssemblyRecord[] = [];
  const skipped: EntryRecord["skipped"][number][] = [];
  for (const assembly of entry.assemblies.values()) {
    const all = [...copiesByUnit(atoms, placeCopies(atoms, assembly.copies))]
      .map(
        ([iid, members]): Copy => ({
          iid,
          shape: shapeOf(members.map(({ chain }) => chain).sort((a, b) => a - b)),
          operator: members[0].operator,
          moleculeIid: members[0].moleculeIid,
        }),
      )
      .sort((a, b) => compareText(a.iid, b.iid));
    const bonded = bondedCopies(all, bonds);
    const copies = all.filter(
      ({ shape }, at) =>
        shape.points.length > 0 && (shape.facts.is_polymer || !bonded[at].some(({ isFalse }) => isFalse)),
    );
    const polymers = copies.filter(({ shape }) => shape.facts.is_polymer).length;
    if (copies.length === 0 || polymers > mostPolymers) {
      skipped.push({
        assembly_id: assembly.id,
        reason: copies.length === 0 ? "no-atoms" : "too-many-polymers",
        polymers,
      });
      continue;
    }
    const { units, severity } = unitRecords(copies, bonds, polymers);
    if (withAreas) {
      const areaOf = interfaceAreas(entry, assembly);
      for (const [at, unit] of units.entries())
        unit.areas = Object.fromEntries(
          unit.contacts.flatMap(([other]) => (other > at ? [[other, areaOf(unit.iid, units[other].iid)]] : [])),
        );
    }
    assemblies.push({
      assembly_id: assembly.id,
      clash_severity: severity,
      num_polymer_pn_units: polymers,
      total_num_atoms_in_unprocessed_assembly: assembly.atomCount,
      n_tokens_total: all.reduce((sum, { shape }) => sum + shape.tokens, 0),
      units,
    });
  }
  return { metadata: entry.metadata, facts, assemblies, skipped };
}

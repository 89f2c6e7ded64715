// Atoms and residues that lie within a radius, inclusive, of each other.
import { z } from "zod";
import { compareText, getOrCreate } from "../../core/collections.js";
import { concatenate, gather, grown, maskToRows, type Rows, sequence } from "../../core/column.js";
import { UsageError } from "../../core/errors.js";
import { once } from "../../core/lazy.js";
import { checkOptions } from "../../core/schema.js";
import { Tensor } from "../../core/tensor.js";
import type { Source } from "../../formats/bytes.js";
import type { Coordinates } from "../../geometry/motion.js";
import { NeighborGrid, placedPoints } from "../../geometry/neighbor-grid.js";
import { gatherPoints, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { type ResidueLabel, residueLabel } from "../../structure/numbering.js";
import { type Chains, chainIds, chainMask } from "../../structure/select/chains.js";
import { narrow } from "../../structure/select/masks.js";
import { AtomArrayStack } from "../../structure/stack.js";
import { filterMask, filterShape } from "../filters.js";
import { atomsOf, coordsOf, loaded, type Models } from "../models.js";
import { vdwRadius } from "../surface/sasa.js";

const radiusSchema = z.number().min(0).describe("a distance in Å, from 0");
const checkRadius = (radius: number): number =>
  checkOptions(z.object({ radius: radiusSchema }), { radius }, "argument").radius;

/** A point of `first` and one of `second` for each pair that is near, by rising first point. */
function nearPairs(first: Coordinates, second: Coordinates, radius: number): Int32Array {
  const grid = new NeighborGrid(second, radius);
  let pairs = new Int32Array(1024);
  let size = 0;
  for (let point = 0; point < first.length / 3; point++) {
    const count = grid.find(first, point);
    pairs = grown(pairs, size + 2 * count);
    for (let at = 0; at < count; at++) {
      pairs[size++] = point;
      pairs[size++] = grid.found[at];
    }
  }
  return pairs.subarray(0, size);
}

/** The distinct pairs of groups, such as residues, that pairs of points belong to. They come by rising first group, if the groups rise. */
function groupPairs(pairs: Rows, firstGroups: Rows, secondGroups: Rows, groupCount: number): number[] {
  const lastSeenBy = new Int32Array(groupCount).fill(-1);
  const found = [] as number[];
  for (let at = 0; at < pairs.length; at += 2) {
    const first = firstGroups[pairs[at]];
    const second = secondGroups[pairs[at + 1]];
    if (lastSeenBy[second] !== first) found.push(first, second);
    lastSeenBy[second] = first;
  }
  return found;
}

export type ResidueContact = readonly [chain1: string, chain2: string, residue1: ResidueLabel, residue2: ResidueLabel];

/** What touches between two sides. */
export interface Contacts {
  /** Sorted by chains, and then as the residues come. */
  readonly residueContacts: readonly ResidueContact[];
  /** Each index counts among its own side's atoms that passed the filters. */
  readonly atomContacts: readonly (readonly [chain1: string, chain2: string, atom1: number, atom2: number])[];
}

function residueContacts(atoms: AtomArray, pairs: Rows, [first, second]: readonly Rows[]): ResidueContact[] {
  const { residueIndex, residueStarts } = atoms;
  const found = groupPairs(pairs, gather(residueIndex, first), gather(residueIndex, second), atoms.residueCount);
  const rows = Array.from({ length: found.length / 2 }, (_, at) => {
    const a = residueStarts[found[2 * at]];
    const b = residueStarts[found[2 * at + 1]];
    return {
      a,
      b,
      contact: [
        atoms.at("chain_id", a),
        atoms.at("chain_id", b),
        residueLabel(atoms, a),
        residueLabel(atoms, b),
      ] as const,
    };
  });
  rows.sort(
    (x, y) =>
      compareText(x.contact[0], y.contact[0]) || compareText(x.contact[1], y.contact[1]) || x.a - y.a || x.b - y.b,
  );
  // A ligand or a water may reuse a residue's number.
  return [...new Map(rows.map(({ contact }) => [contact.join(" "), contact])).values()];
}

function contactsOf(atoms: AtomArray, coord: Coordinates, sides: readonly Rows[], radius: number): Contacts {
  const pairs = nearPairs(gatherPoints(coord, sides[0]), gatherPoints(coord, sides[1]), radius);
  const chainOf = (end: number): string => atoms.at("chain_id", sides[end % 2][pairs[end]]);
  const atomContacts = once(() =>
    Array.from(
      { length: pairs.length / 2 },
      (_, at) => [chainOf(2 * at), chainOf(2 * at + 1), pairs[2 * at], pairs[2 * at + 1]] as const,
    ),
  );
  return {
    residueContacts: residueContacts(atoms, pairs, sides),
    get atomContacts() {
      return atomContacts();
    },
  };
}

const contactSchema = z.strictObject({ ...filterShape, radius: radiusSchema.default(5) });
/** The radius and atom filters of `chainContacts`. */
export type ContactOptions = z.input<typeof contactSchema>;

function sidesOf(atoms: AtomArray, chains: readonly Chains[], filters: z.output<typeof contactSchema>): Rows[] {
  const passes = filterMask(atoms, filters);
  return chains.map((side) => {
    const rows = maskToRows(narrow(chainMask(atoms, side), passes));
    if (rows.length > 0) return rows;
    throw new UsageError({
      code: "complex/no-atoms",
      problem: `no atom of chain ${side} passes the filters`,
      fix: "CA and backbone atoms are those of amino acids.",
    });
  });
}

/** Between two chains or lists of them, by heavy atoms within 5 Å unless told otherwise. A stack gives one result a model. */
export function chainContacts<Given extends Models | Source>(
  given: Given,
  chain1: Chains,
  chain2: Chains,
  options: ContactOptions = {},
): Given extends AtomArrayStack ? Contacts[] : Contacts {
  const models = loaded(given);
  const settings = checkOptions(contactSchema, options, "contact option");
  const sides = sidesOf(atomsOf(models), [chain1, chain2], settings);
  const all = coordsOf(models).map((coord) => contactsOf(atomsOf(models), coord, sides, settings.radius));
  return (models instanceof AtomArrayStack ? all : all[0]) as never;
}

/** Every pair of chains that touches, by sorted ids. All atoms count, hydrogens and water too. */
export function allChainContacts(
  given: AtomArray | Source,
  radius = 4.5,
): { chain1: string; chain2: string; contacts: [ResidueLabel, ResidueLabel][] }[] {
  const atoms = loaded(given);
  const { codes, values } = atoms.get("chain_id");
  const grid = new NeighborGrid(atoms.coord, checkRadius(radius));
  const pairs = [] as number[];
  const sorted = values.toSorted(compareText);
  const ranks = gather(
    Int32Array.from(values, (id) => sorted.indexOf(id)),
    codes,
  );
  for (let atom = 0; atom < atoms.length; atom++)
    for (let at = 0, count = grid.find(atoms.coord, atom); at < count; at++)
      if (ranks[atom] < ranks[grid.found[at]]) pairs.push(atom, grid.found[at]);
  const all = sequence(atoms.length);
  const rows = new Map<string, ReturnType<typeof allChainContacts>[number]>();
  for (const [chain1, chain2, ...labels] of residueContacts(atoms, Int32Array.from(pairs), [all, all]))
    getOrCreate(rows, `${chain1} ${chain2}`, () => ({ chain1, chain2, contacts: [] })).contacts.push(labels);
  return [...rows.values()];
}

/** Atoms, or bare [n, 3] coordinates. */
export type Points = AtomArray | Coordinates;
const pointsOf = (given: Points): Coordinates =>
  given instanceof Float32Array ? given : atomsOf(given as AtomArray).coord;

function nearTable(
  points: Points,
  places: Coordinates,
  lead: readonly number[],
  radius: number,
  asMask: boolean,
): Tensor {
  const pairs = nearPairs(places, pointsOf(points), checkRadius(radius));
  const counts = new Int32Array(places.length / 3);
  for (let at = 0; at < pairs.length; at += 2) counts[pairs[at]]++;
  const width = asMask ? pointsOf(points).length / 3 : counts.reduce((a, b) => Math.max(a, b), 0);
  const table = Tensor.zeros(asMask ? "BOOL" : "I32", [...lead, width]);
  if (!asMask) table.data.fill(-1);
  for (let at = 0; at < pairs.length; at += 2) {
    const place = pairs[at];
    if (asMask) table.data[place * width + pairs[at + 1]] = 1;
    else {
      counts[place]--;
      table.data[place * width + counts[place]] = pairs[at + 1];
    }
  }
  return table;
}

/** [places, K]: the atoms near each place, in no set order and padded with −1; or with `asMask`, [places, atoms]. */
export function atomsWithin(atoms: Points, places: Points, radius: number, { asMask = false } = {}): Tensor {
  return nearTable(atoms, pointsOf(places), [pointsOf(places).length / 3], radius, asMask);
}

/** [poses, ligand atoms, K]: the receptor's atoms near each, padded with −1; or with `asMask`, [poses, ligand atoms, receptor atoms]. */
export function poseContacts(receptor: Points, poses: Models, radius = 4, { asMask = false } = {}): Tensor {
  return nearTable(
    receptor,
    concatenate(coordsOf(poses)),
    [coordsOf(poses).length, atomsOf(poses).length],
    radius,
    asMask,
  );
}

/** Which atoms are near any of the query's. */
export function neighborMask(atoms: Points, query: Points, radius: number): Uint8Array {
  const points = pointsOf(atoms);
  const grid = new NeighborGrid(pointsOf(query), checkRadius(radius));
  const mask = new Uint8Array(points.length / 3);
  for (let atom = 0; atom < mask.length; atom++) mask[atom] = +(grid.find(points, atom) > 0);
  return mask;
}

/** Those atoms, in their own order. */
export function atomNeighbors(atoms: AtomArray, query: Points, radius: number): AtomArray {
  return atoms.select(neighborMask(atoms, query, radius)).atoms;
}

const clashSchema = contactSchema.extend({
  chain1: z.custom<Chains>().optional(),
  chain2: z.custom<Chains>().optional(),
  radius: radiusSchema.default(1.2),
  heavyOnly: z.boolean().default(false),
});
/** The chains, radius and atom filters of `chainClashes`. */
export type ClashOptions = z.input<typeof clashSchema>;

/** Under pinder's names. */
export interface Clashes {
  readonly atom_clashes: number;
  readonly residue_clashes: number;
  /** Of the closest pair, however far apart; the sum of its radii; and the one over the other. */
  readonly min_dist: number;
  readonly vdw_sum: number;
  readonly min_dist_vdw_ratio: number;
  readonly radius: number;
}

/** Contacts within 1.2 Å, hydrogens too. Without chains there must be exactly two. */
export function chainClashes(given: AtomArray | Source, options: ClashOptions = {}): Clashes {
  const atoms = loaded(given);
  const { chain1, chain2, ...settings } = checkOptions(clashSchema, options, "clash option");
  const chains = chain1 === undefined || chain2 === undefined ? chainIds(atoms).sort(compareText) : [chain1, chain2];
  if (chains.length !== 2)
    throw new UsageError({
      code: "complex/chains",
      problem: `the chains are ${chains.join(", ")}, and not two`,
      fix: "Give chain1 and chain2.",
    });
  const sides = sidesOf(atoms, chains, settings);
  const [first, second] = sides.map((rows) => gatherPoints(atoms.coord, rows));
  // Most atoms are far from the other side, so they are searched only as far as the closest pair lies.
  const placed = [first, second].map(placedPoints);
  if (placed.some(({ length }) => length === 0))
    throw new UsageError({
      code: "complex/no-atoms",
      problem: "a chain has no resolved atom",
      fix: "Give other chains.",
    });
  let pairs: Rows = new Int32Array();
  for (let reach = 4; pairs.length === 0; reach *= 1.3) pairs = nearPairs(first, second, reach);
  let best = { squared: Infinity, a: 0, b: 0 };
  for (let at = 0; at < pairs.length; at += 2) {
    const squared = squaredDistance(first, pairs[at], second, pairs[at + 1]);
    if (squared < best.squared || (squared === best.squared && pairs[at] === best.a && pairs[at + 1] < best.b))
      best = { squared, a: pairs[at], b: pairs[at + 1] };
  }
  const { atomContacts, residueContacts: residues } = contactsOf(atoms, atoms.coord, sides, settings.radius);
  const min_dist = Math.sqrt(best.squared);
  const vdw_sum = vdwRadius(atoms, sides[0][best.a]) + vdwRadius(atoms, sides[1][best.b]);
  return {
    atom_clashes: atomContacts.length,
    residue_clashes: residues.length,
    min_dist,
    vdw_sum,
    min_dist_vdw_ratio: min_dist / vdw_sum,
    radius: settings.radius,
  };
}

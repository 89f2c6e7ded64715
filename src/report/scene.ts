// What the viewer draws, as plain data of a bounded size: atoms near the crop, and beads for the rest of the assembly.
import { getOrCreate, listSome } from "../core/collections.js";
import { maskToRows } from "../core/column.js";
import { Rng } from "../core/random.js";
import { rowsOfSegments } from "../core/segments.js";
import type { Example } from "../dataflow/example.js";
import { IDENTITY } from "../geometry/motion.js";
import { centroid, gatherPoints, pointAt, squaredDistance } from "../geometry/points.js";
import { placeCopies } from "../structure/assembly.js";
import type { AtomArray } from "../structure/atom-array.js";
import { BOND_ORDER } from "../structure/bonds.js";
import { isPolymerChain } from "../structure/chain-type.js";
import { chainResidueStarts, keepResidues } from "../structure/residues.js";
import { AnnotateSecondaryStructure } from "../transforms/featurize/annotations.js";
import { type Beads, beadsOf, type Stretch } from "./beads.js";
import { COLOURS } from "./lines.js";
import { MARKS } from "./style.js";
import { type Chain, countIn, type Layer, residueLabel } from "./subject.js";

/** More than this would take a browser many seconds to draw. */
export const MOST_ATOMS = 40_000;
const MOST_GAPS = 5000;

/** Positions and radii are in Å. */
export interface Scene {
  readonly marks: typeof MARKS;
  readonly palette: readonly string[];
  readonly chains: { readonly id: string; readonly isQuery: boolean; readonly isPolymer: boolean }[];
  /** `state` is 1 in a helix and 2 in a strand. `isBare` is for ligands and atomized residues, which are always sticks. */
  readonly residues: [chain: number, name: string, id: number, state: number, isBare: number][];
  /** The resolved ones, by chain and then by residue. */
  readonly atoms: [residue: number, name: string, element: string, inCrop: number, x: number, y: number, z: number][];
  readonly bonds: [a: number, b: number, order: number][];
  /** Unresolved atoms have no place, so each is marked at a resolved neighbour. `isRun` is for whole residues. */
  readonly gaps: [atom: number, isRun: number, label: string][];
  readonly beads: Beads;
}

/** For each layer, the residues that are drawn as atoms: those of the crop, and then the nearest to it. */
function chooseResidues(layers: readonly Layer[]): Uint8Array[] {
  const chosen = layers.map(({ atoms }) => new Uint8Array(atoms.residueCount));
  const resolved = layers.reduce((sum, { isResolved }) => sum + isResolved.reduce((count, flag) => count + flag, 0), 0);
  if (resolved <= MOST_ATOMS) return chosen.map((mask) => mask.fill(1));
  const [{ atoms: main, inCrop, isResolved }] = layers;
  const cropped = maskToRows(inCrop.map((flag, atom) => flag & isResolved[atom]));
  // The middle of a whole shell is empty, so a crop that cannot be drawn whole is drawn around its first atom.
  const around =
    cropped.length > 0 && cropped.length <= MOST_ATOMS ? cropped : Int32Array.of(cropped[0] ?? isResolved.indexOf(1));
  const centre = centroid(gatherPoints(main.coord, around));
  const ranks = layers.map((layer) =>
    Float64Array.from(layer.atoms.residueStarts.subarray(0, -1), (start, residue) => {
      const firstResolved = layer.isResolved.subarray(start, layer.atoms.residueStarts[residue + 1]).indexOf(1);
      if (firstResolved < 0) return Number.POSITIVE_INFINITY;
      const distance = squaredDistance(layer.atoms.coord, start + firstResolved, centre, 0);
      // The crop's residues get negative ranks, so they come first, and still by their distance.
      return countIn(layer.atoms, layer.inCrop, residue) > 0 ? -1 / (1 + distance) : distance;
    }),
  );
  const candidates = ranks.flatMap((layerRanks, layer) => {
    const limit = layerRanks.toSorted()[Math.min(layerRanks.length, MOST_ATOMS) - 1];
    return Array.from(maskToRows(Uint8Array.from(layerRanks, (rank) => Number(rank <= limit))), (residue) => ({
      layer,
      residue,
      rank: layerRanks[residue],
    }));
  });
  let count = 0;
  for (const { layer, residue } of candidates.sort((a, b) => a.rank - b.rank || 0)) {
    count += countIn(layers[layer].atoms, layers[layer].isResolved, residue);
    if (count > MOST_ATOMS) break;
    chosen[layer][residue] = 1;
  }
  return chosen;
}

/** For each residue; 0 where it is not `chosen`. */
function secondaryStates(atoms: AtomArray, chosen: Uint8Array): Int8Array {
  const residues = maskToRows(chosen);
  const states = new Int8Array(chosen.length);
  if (residues.length === 0) return states;
  const part = keepResidues(atoms, chosen);
  const input = { atoms: part.with({ atomize: new Uint8Array(part.length) }) };
  const found = AnnotateSecondaryStructure({ max_n_tokens: null }).apply(input, Rng.fromSeed(0)).atoms;
  for (const [at, residue] of residues.entries())
    states[residue] = Number(found.at("dssp_sse", part.residueStarts[at]));
  return states;
}

/** `placeOf` has each drawn atom's place in the scene. */
function gapsOf(
  { layer: { atoms, isResolved }, residues }: Chain,
  placeOf: ReadonlyMap<number, number>,
): Scene["gaps"] {
  const gaps: Scene["gaps"] = [];
  const starts = atoms.residueStarts;
  const mark = (atom: number, isRun: number, label: string): void => {
    const place = placeOf.get(atom);
    if (place !== undefined) gaps.push([place, isRun, label]);
  };
  let run: number[] = [];
  let before = -1;
  const endRun = (after: number): void => {
    if (run.length === 0) return;
    const last =
      run.length > 1
        ? ` to ${atoms.at("res_name", run[run.length - 1])} ${atoms.at("res_id", run[run.length - 1])}`
        : "";
    for (const atom of [before, after]) mark(atom, 1, `${residueLabel(atoms, run[0])}${last}: unresolved`);
    run = [];
  };
  for (const residue of residues) {
    const residueAtoms = Array.from({ length: starts[residue + 1] - starts[residue] }, (_, at) => starts[residue] + at);
    const [present, missing] = [1, 0].map((flag) => residueAtoms.filter((atom) => isResolved[atom] === flag));
    if (present.length === 0) {
      run.push(residueAtoms[0]);
      continue;
    }
    // Where a ribbon passes.
    const centre = present.find((atom) => ["CA", "P"].includes(atoms.at("atom_name", atom))) ?? present[0];
    endRun(centre);
    before = centre;
    if (missing.length > 0) {
      const names = missing.map((atom) => atoms.at("atom_name", atom));
      mark(present[present.length - 1], 0, `${residueLabel(atoms, centre)}: ${listSome(names, 12)} unresolved`);
    }
  }
  endRun(-1);
  return gaps;
}

/** The polymers' copies that no layer has: a pipeline makes only those near its crop. */
function unmadeCopies({ atoms, copies }: Example<"atoms">, chains: readonly Chain[]): Stretch[] {
  const made = new Set(chains.map(({ id }) => id));
  const firsts = chainResidueStarts(atoms);
  const residuesOf = new Map<number, Int32Array>();
  return placeCopies(atoms, copies ?? [])
    .filter(
      ({ chain, chainId, operator }) =>
        atoms.at("is_polymer", atoms.chainStarts[chain]) &&
        !made.has(`${chainId}_${operator.id}`) &&
        !made.has(chainId),
    )
    .map(({ chain, operator }) => ({
      atoms,
      residues: getOrCreate(residuesOf, chain, () => rowsOfSegments(firsts, [chain])),
      motion: operator.motion,
    }));
}

/** @param parsed the pipeline's input, which lists every copy of the assembly */
export function sceneOf(layers: readonly Layer[], chains: readonly Chain[], parsed: Example<"atoms">): Scene {
  const scene: Omit<Scene, "beads"> = {
    marks: MARKS,
    palette: COLOURS.slice(0, -1),
    chains: [],
    residues: [],
    atoms: [],
    bonds: [],
    gaps: [],
  };
  const rest = unmadeCopies(parsed, chains);
  for (const [at, chosen] of chooseResidues(layers).entries()) {
    const { atoms, inCrop, isResolved } = layers[at];
    const states = secondaryStates(atoms, chosen);
    const starts = atoms.residueStarts;
    const placeOf = new Map<number, number>();
    for (const chain of chains.filter(({ layer }) => layer === layers[at])) {
      const { id, isQuery, residues, type } = chain;
      const [others, drawn] = [0, 1].map((flag) => residues.filter((residue) => chosen[residue] === flag));
      rest.push({ atoms, residues: others, motion: IDENTITY, inCrop });
      if (drawn.length === 0) continue;
      const isPolymer = isPolymerChain(type);
      scene.chains.push({ id, isQuery, isPolymer });
      for (const residue of drawn) {
        if (countIn(atoms, isResolved, residue) === 0) continue;
        const first = starts[residue];
        const isBare = Number(!isPolymer || (atoms.has("atomize") && atoms.at("atomize", first) === 1));
        scene.residues.push([
          scene.chains.length - 1,
          atoms.at("res_name", first),
          atoms.at("res_id", first),
          states[residue],
          isBare,
        ]);
        for (let atom = first; atom < starts[residue + 1]; atom++) {
          if (!isResolved[atom]) continue;
          const [x, y, z] = pointAt(atoms.coord, atom).map((value) => Math.round(100 * value) / 100);
          placeOf.set(atom, scene.atoms.length);
          scene.atoms.push([
            scene.residues.length - 1,
            atoms.at("atom_name", atom),
            atoms.at("element", atom),
            inCrop[atom],
            x,
            y,
            z,
          ]);
        }
      }
      for (const gap of gapsOf(chain, placeOf)) scene.gaps.push(gap);
    }
    for (const [first, second, type] of atoms.bonds) {
      const a = placeOf.get(first);
      const b = placeOf.get(second);
      if (a !== undefined && b !== undefined) scene.bonds.push([a, b, Math.max(1, Math.min(3, BOND_ORDER[type]))]);
    }
  }
  const isCropped = ([atom]: Scene["gaps"][number]): number => scene.atoms[atom][3];
  const gaps = scene.gaps.sort((a, b) => isCropped(b) - isCropped(a) || b[1] - a[1]).slice(0, MOST_GAPS);
  return { ...scene, gaps, beads: beadsOf(rest) };
}

// The chains that are scored, and how a chain of the model lies along one of the reference.

import { openCcd } from "../../chemistry/ccd/dictionary.js";
import { letterOf } from "../../chemistry/letters.js";
import { getOrCreate, memoize } from "../../core/collections.js";
import { gather, maskToRows, type Rows, sequence, textMask, textToStrings } from "../../core/column.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { boundingSphere, gatherPoints, hasPosition, type Sphere, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Bonds } from "../../structure/bonds.js";
import { ChainType, isNucleicChain } from "../../structure/chain-type.js";
import { chainIds } from "../../structure/select/chains.js";
import { heavyMask, narrow } from "../../structure/select/masks.js";
import { enclose } from "../contacts/proximity.js";
import { matchAtoms } from "../edit/repair.js";
import { aminoAcidMask, BACKBONES } from "../filters.js";
import { alignGlobal } from "../sequence/align-global.js";
import { sequenceFromNames } from "../sequence/letters.js";
import { encodeSequence, NUCLEIC_SCORING, WHOLE_PROTEIN_SCORING } from "../sequence/scoring.js";

const NUCLEIC_BACKBONE = "P OP1 OP2 O2' O3' O4' O5' C1' C2' C3' C4' C5'".split(" ");

/** The heavy atoms of one chain's amino acids or nucleotides. */
export interface Polymer extends Sphere {
  readonly id: string;
  readonly atoms: AtomArray;
  readonly isNucleic: boolean;
  readonly letters: string;
}

export function polymersOf(all: AtomArray): Polymer[] {
  const isLinked = all.has("is_polymer") ? all.get("is_polymer") : new Uint8Array(all.length).fill(1);
  const usable = narrow(heavyMask(all), isLinked);
  for (let atom = 0; atom < usable.length; atom++) if (!hasPosition(all.coord, atom)) usable[atom] = 0;
  const types = all.has("chain_type")
    ? all.perResidue("chain_type")
    : new Int8Array(all.residueCount).fill(ChainType.NON_POLYMER);
  const kinds = [
    aminoAcidMask(all),
    gather(
      new Uint8Array(types).map((type) => +isNucleicChain(type)),
      all.residueIndex,
    ),
  ].map((mask) => maskToRows(narrow(mask, usable)));
  const { codes, values } = all.get("chain_id");
  const bare = all.with({}, { bonds: Bonds.NONE });
  const byChain = kinds.map((rows) => {
    const lists = values.map((): number[] => []);
    for (let at = 0; at < rows.length; at++) lists[codes[rows[at]]].push(rows[at]);
    return lists;
  });
  return chainIds(all).flatMap((id) => {
    const [amino, nucleic] = byChain.map((lists) => new Int32Array(lists[values.indexOf(id)]));
    const isNucleic = nucleic.length > amino.length;
    const { atoms } = bare.select(isNucleic ? nucleic : amino);
    const names = textToStrings(atoms.perResidue("res_name"));
    const letters = isNucleic
      ? names.map((name) => letterOf(openCcd().get(name), ChainType.RNA)).join("")
      : sequenceFromNames(names);
    return atoms.length > 0 ? [{ id, atoms, isNucleic, letters, ...boundingSphere(atoms.coord) }] : [];
  });
}

/** Each residue's centre, and the radius about that which holds its atoms. */
const residueSpheres = memoize(({ coord, residueStarts, residueCount }: AtomArray) => {
  const centres = new Float32Array(3 * residueCount);
  const radii = new Float32Array(residueCount);
  for (let residue = 0; residue < residueCount; residue++)
    radii[residue] = enclose(coord, residueStarts[residue], residueStarts[residue + 1], centres, residue);
  return { centres, radii, widest: radii.reduce((a, b) => Math.max(a, b)) };
});

function touches(a: AtomArray, residueA: number, b: AtomArray, residueB: number, limit: number): boolean {
  const first = a.coord;
  const second = b.coord;
  const from = 3 * b.residueStarts[residueB];
  const to = 3 * b.residueStarts[residueB + 1];
  for (let i = 3 * a.residueStarts[residueA], end = 3 * a.residueStarts[residueA + 1]; i < end; i += 3) {
    for (let j = from; j < to; j += 3) {
      const x = first[i] - second[j];
      const y = first[i + 1] - second[j + 1];
      const z = first[i + 2] - second[j + 2];
      if (x * x + y * y + z * z < limit) return true;
    }
  }
  return false;
}

/** Flat pairs of residues, one of each chain, that have atoms less than `radius` apart. */
export function residuePairs(a: Polymer, b: Polymer, radius: number): number[] {
  if (squaredDistance(a.centre, 0, b.centre, 0) > (a.radius + b.radius + radius) ** 2) return [];
  const spheresA = residueSpheres(a.atoms);
  const spheresB = residueSpheres(b.atoms);
  const pairs = [] as number[];
  const grid = new NeighborGrid(spheresB.centres, radius + spheresA.widest + spheresB.widest);
  for (let residue = 0; residue < spheresA.radii.length; residue++) {
    for (let at = 0, count = grid.find(spheresA.centres, residue); at < count; at++) {
      const partner = grid.found[at];
      const reach = radius + spheresA.radii[residue] + spheresB.radii[partner];
      if (grid.squared[at] <= reach * reach && touches(a.atoms, residue, b.atoms, partner, radius * radius))
        pairs.push(residue, partner);
    }
  }
  return pairs;
}

/** For each residue of the reference's sequence, the model's residue of the same letter that it aligns to, or −1. */
function alignedResidues(reference: Polymer, model: Polymer): Int32Array {
  if (reference.letters === model.letters) return sequence(model.letters.length);
  const scoring = reference.isNucleic ? NUCLEIC_SCORING : WHOLE_PROTEIN_SCORING;
  const [a, b] = [model, reference].map(({ letters }) => encodeSequence(letters, scoring));
  const { inA, inB } = alignGlobal(a, b, scoring, false);
  const partners = new Int32Array(b.length).fill(-1);
  for (const [column, place] of inA.entries())
    if (place >= 0 && a[place] === b[inB[column]]) partners[inB[column]] = place;
  return partners;
}

/** The atoms that both chains have, side by side. */
export interface PairedAtoms {
  readonly inReference: Float32Array;
  readonly inModel: Float32Array;
  /** The reference's residue of each. */
  readonly residues: Rows;
}

export class ChainMatch {
  readonly partners: Rows;
  /** How many residues pair up. */
  readonly count: number;
  /** For each residue of the model, whether it does. */
  readonly isPaired: Uint8Array;
  readonly #kinds = new Map<string, PairedAtoms>();
  #rows: Rows | undefined;

  /** @param known alignments, which the copies of a chain share */
  constructor(
    readonly reference: Polymer,
    readonly model: Polymer,
    known: Map<string, Rows>,
  ) {
    this.partners = getOrCreate(known, `${reference.isNucleic} ${reference.letters} ${model.letters}`, () =>
      alignedResidues(reference, model),
    );
    this.isPaired = new Uint8Array(model.letters.length);
    for (const partner of this.partners) if (partner >= 0) this.isPaired[partner] = 1;
    this.count = maskToRows(this.isPaired).length;
  }

  paired(kind: "all" | "backbone" | "trace"): PairedAtoms {
    return getOrCreate(this.#kinds, kind, () => {
      const { atoms, isNucleic } = this.reference;
      this.#rows ??= matchAtoms(atoms, this.model.atoms, this.partners);
      const matches = this.#rows;
      const backbone: readonly string[] = isNucleic ? NUCLEIC_BACKBONE : BACKBONES.dockq;
      const trace = isNucleic ? "C1'" : "CA";
      const names = kind === "trace" ? [trace] : backbone;
      const isWanted = textMask(atoms.get("atom_name"), (name) => kind === "all" || names.includes(name));
      for (let atom = 0; atom < isWanted.length; atom++) if (matches[atom] < 0) isWanted[atom] = 0;
      const rows = maskToRows(isWanted);
      return {
        inReference: gatherPoints(atoms.coord, rows),
        inModel: gatherPoints(this.model.atoms.coord, gather(matches, rows)),
        residues: gather(atoms.residueIndex, rows),
      };
    });
  }
}

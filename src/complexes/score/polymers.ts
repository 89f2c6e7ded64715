// The chains that are scored, and how a chain of the model lies along one of the reference.
import { alignGlobal } from "../../analysis/align-global.js";
import { encodeSequence, NUCLEIC_SCORING, WHOLE_PROTEIN_SCORING } from "../../analysis/scoring.js";
import { openCcd } from "../../chemistry/ccd/dictionary.js";
import { letterOf } from "../../chemistry/letters.js";
import { getOrCreate } from "../../core/collections.js";
import { gather, maskToRows, type Rows, sequence, textToStrings } from "../../core/column.js";
import { boundingSphere, gatherPoints, hasPosition, type Sphere, squaredDistance } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType, isNucleicChain } from "../../structure/chain-type.js";
import { chainIds, chainMask } from "../../structure/chains.js";
import { groupPairs, nearPairs } from "../contacts.js";
import { sequenceFromNames } from "../letters.js";
import { matchAtoms } from "../repair.js";
import { aminoAcidMask, BACKBONES, heavyMask, narrow, textMask } from "../select.js";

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
  const usable = narrow(
    narrow(heavyMask(all), isLinked),
    isLinked.map((_, atom) => +hasPosition(all.coord, atom)),
  );
  const kinds = [
    aminoAcidMask(all),
    all.has("chain_type")
      ? new Uint8Array(all.get("chain_type")).map((type) => +isNucleicChain(type))
      : new Uint8Array(all.length),
  ];
  return chainIds(all).flatMap((id) => {
    const own = narrow(chainMask(all, id), usable);
    const [amino, nucleic] = kinds.map((mask) => maskToRows(narrow(own.slice(), mask)));
    const isNucleic = nucleic.length > amino.length;
    const { atoms } = all.select(isNucleic ? nucleic : amino);
    const names = textToStrings(atoms.perResidue("res_name"));
    const letters = isNucleic
      ? names.map((name) => letterOf(openCcd().get(name), ChainType.RNA)).join("")
      : sequenceFromNames(names);
    return atoms.length > 0 ? [{ id, atoms, isNucleic, letters, ...boundingSphere(atoms.coord) }] : [];
  });
}

/** Pairs of residues, one of each chain, that have atoms less than `radius` apart. */
export function residuePairs(a: Polymer, b: Polymer, radius: number): number[] {
  if (squaredDistance(a.centre, 0, b.centre, 0) > (a.radius + b.radius + radius) ** 2) return [];
  return groupPairs(
    nearPairs(a.atoms.coord, b.atoms.coord, radius - 1e-9),
    a.atoms.residueIndex,
    b.atoms.residueIndex,
    b.atoms.residueCount,
  );
}

/** For each residue of the reference's sequence, the model's residue of the same letter that it aligns to, or −1. */
function alignedResidues(reference: Polymer, model: Polymer): Int32Array {
  if (reference.letters === model.letters) return sequence(model.letters.length);
  const scoring = reference.isNucleic ? NUCLEIC_SCORING : WHOLE_PROTEIN_SCORING;
  const [a, b] = [model, reference].map(({ letters }) => encodeSequence(letters, scoring));
  const [{ inA, inB }, partners] = [alignGlobal(a, b, scoring, false), new Int32Array(b.length).fill(-1)];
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
      const [matches, names] = [
        this.#rows,
        kind === "trace"
          ? [isNucleic ? "C1'" : "CA"]
          : isNucleic
            ? NUCLEIC_BACKBONE
            : (BACKBONES.dockq as readonly string[]),
      ];
      const rows = maskToRows(
        textMask(atoms.get("atom_name"), (name) => kind === "all" || names.includes(name)),
      ).filter((atom) => matches[atom] >= 0);
      return {
        inReference: gatherPoints(atoms.coord, rows),
        inModel: gatherPoints(this.model.atoms.coord, gather(matches, rows)),
        residues: gather(atoms.residueIndex, rows),
      };
    });
  }
}

// Sorts the residues that share a chain id into polymers, ligands, glycans and water.

import { groupBy } from "../../core/collections.js";
import { type TextColumn, textAt, textToStrings } from "../../core/column.js";
import { DisjointSets } from "../../core/disjoint-sets.js";
import { rowsOfSegments } from "../../core/segments.js";
import type { AuthorNumber } from "../../formats/structure-file.js";
import { NeighborGrid } from "../../geometry/neighbor-grid.js";
import { distance, gatherPoints } from "../../geometry/points.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType } from "../../structure/chain-type.js";
import { classOfType } from "../../structure/component-class.js";
import { Element, IS_METAL, longestBond } from "../../structure/elements.js";
import { STANDARD_RESIDUES, UNKNOWN_RESIDUE, WATERS } from "../../structure/residue-names.js";
import { findAtom } from "../../structure/residues.js";
import { findLinkAtoms } from "../link-atoms.js";
import type { Templates } from "../templates.js";

const STANDARD = new Set([...STANDARD_RESIDUES, ...Object.values(UNKNOWN_RESIDUE)]);
/** Å over the longest bond: predicted structures stretch their backbones. */
const STRETCH = 0.5;
/** Å: the longest link between ligands. */
const TOUCHING = 2.4;

/** What sorting needs to know of a model's residues, which it names by index. */
export class Residues {
  readonly names: readonly string[];
  readonly authors: readonly AuthorNumber[];
  readonly #families: readonly string[];
  readonly #isHetero: Readonly<Uint8Array>;
  /** Link atoms, were the residue in a protein and in a nucleic acid. */
  readonly #ends: readonly Int32Array[];

  constructor(
    readonly atoms: AtomArray,
    types: TextColumn,
    templates: Templates,
  ) {
    this.names = textToStrings(atoms.perResidue("res_name"));
    const insCodes = atoms.perResidue("pdbx_PDB_ins_code");
    const numbers = atoms.perResidue("res_id");
    this.authors = textToStrings(atoms.perResidue("auth_seq_id")).map((number, at) => [
      number || String(numbers[at]),
      textAt(insCodes, at),
    ]);
    this.#families = textToStrings(types).map((type) => classOfType(type).replace(/^[dr]na$/, "nucleic"));
    this.#isHetero = atoms.perResidue("hetero");
    const ofResidue = templates.ofResidues(atoms);
    this.#ends = [ChainType.POLYPEPTIDE_L, ChainType.RNA].map((type) =>
      findLinkAtoms(atoms, ofResidue, types, new Int8Array(numbers.length).fill(type)),
    );
  }

  isWater(residue: number): boolean {
    return WATERS.has(this.names[residue]);
  }

  isSugar(residue: number): boolean {
    return this.#families[residue] === "carbohydrate";
  }

  #isMonomer(residue: number): boolean {
    return this.#families[residue] === "peptide" || this.#families[residue] === "nucleic";
  }

  #step(before: number, after: number): number {
    return Number(this.authors[after][0]) - Number(this.authors[before][0]);
  }

  /** By a backbone bond or, where its atoms have no positions, by consecutive numbers. */
  follows(before: number, after: number): boolean {
    const numbers = this.atoms.get("atomic_number");
    const excesses = this.#ends.map((ends) => {
      const a = ends[2 * before];
      const b = ends[2 * after + 1];
      return a < 0 || b < 0 ? Number.NaN : distance(this.atoms.coord, a, b) - longestBond(numbers[a], numbers[b]);
    });
    if (excesses.every(Number.isNaN)) {
      // The step is 0 where only the insertion code changes.
      const step = this.#step(before, after);
      return this.#isMonomer(before) && this.#isMonomer(after) && step > -0.5 && step < 1.5;
    }
    return excesses.some((excess) => excess <= STRETCH);
  }

  /** Those of a chain's residues that are in its polymer. `sequence` is what the file gives for the chain. */
  polymerOf(residues: readonly number[], sequence: readonly string[] | undefined): number[] {
    const { atoms, names } = this;
    const solute = residues.filter((residue) => !this.isWater(residue));
    const listed = new Set(sequence);
    const isBeforeTer = (residue: number): boolean =>
      atoms.has("after_ter") && atoms.at("after_ter", atoms.residueStarts[residue]) === 0;
    const isIn = solute.map(
      (residue) =>
        (!this.#isHetero[residue] && STANDARD.has(names[residue]) && this.#isMonomer(residue)) ||
        (listed.has(names[residue]) && isBeforeTer(residue)),
    );
    const linked = solute.map((residue, at) => at > 0 && this.follows(solute[at - 1], residue));
    // A run of bonded monomers is a polymer unless all are HETATM and no sequence names them.
    for (const [at, residue] of solute.entries())
      isIn[at] ||= linked[at] && this.#isMonomer(residue) && (!this.#isHetero[residue] || listed.has(names[residue]));
    for (let at = 1; at < solute.length; at++) isIn[at] ||= isIn[at - 1] && linked[at];
    for (let at = solute.length - 2; at >= 0; at--) isIn[at] ||= isIn[at + 1] && linked[at + 1];
    // A modified residue between two gaps is bonded to nothing, but it is numbered in its place.
    return solute.filter((residue, at) => {
      if (isIn[at] || !this.#isMonomer(residue)) return isIn[at];
      const before = solute[isIn.lastIndexOf(true, at)];
      const after = solute[isIn.indexOf(true, at)];
      return (
        before !== undefined &&
        after !== undefined &&
        this.#step(before, residue) >= 0 &&
        this.#step(residue, after) >= 0
      );
    });
  }

  /** MD programs give several molecules one chain id, or none. `endsAtTerminus` also ends one at an OXT or a cap. */
  splitPolymer(polymer: readonly number[], endsAtTerminus: boolean): number[][] {
    const names = this.atoms.get("atom_name");
    const oxt = names.values.indexOf("OXT");
    const molecules: number[][] = [];
    const seen = new Set<string>();
    for (const [at, residue] of polymer.entries()) {
      const last = polymer[at - 1];
      const isTerminus = (): boolean =>
        findAtom(names.codes, this.atoms.residueStarts, last, oxt) >= 0 ||
        ["NME", "NH2"].includes(this.names[last]) ||
        this.#families[last] !== this.#families[residue];
      const number = this.authors[residue].join(" ");
      if (at === 0 || ((seen.has(number) || (endsAtTerminus && isTerminus())) && !this.follows(last, residue))) {
        molecules.push([]);
        seen.clear();
      }
      molecules[molecules.length - 1].push(residue);
      seen.add(number);
    }
    return molecules;
  }

  /** Groups of residues, each alone unless it is among `joinable` and touches another that is. */
  linkedGroups(residues: readonly number[], joinable: readonly number[]): number[][] {
    const { atoms } = this;
    const numbers = atoms.get("atomic_number");
    const rows = rowsOfSegments(atoms.residueStarts, joinable.length > 1 ? joinable : []).filter(
      (atom) => numbers[atom] !== Element.H && !IS_METAL[numbers[atom]],
    );
    const places = new Map(residues.map((residue, at) => [residue, at]));
    const placeOf = (atom: number): number => places.get(atoms.residueIndex[atom]) ?? 0;
    const sets = new DisjointSets(residues.length);
    const grid = new NeighborGrid(gatherPoints(atoms.coord, rows), TOUCHING);
    for (const atom of rows)
      grid.forEach(atoms.coord, atom, (other) => {
        if (distance(atoms.coord, atom, rows[other]) <= longestBond(numbers[atom], numbers[rows[other]]) + 0.2)
          sets.join(placeOf(atom), placeOf(rows[other]));
      });
    return [...groupBy(residues, (residue) => sets.find(places.get(residue) ?? 0)).values()];
  }
}

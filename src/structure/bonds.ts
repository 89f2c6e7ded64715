import type { Rows } from "../core/column.js";

/** AtomWorks' and Biotite's numbering. */
export const BondType = {
  UNKNOWN: 0,
  SINGLE: 1,
  DOUBLE: 2,
  TRIPLE: 3,
  QUADRUPLE: 4,
  AROMATIC_SINGLE: 5,
  AROMATIC_DOUBLE: 6,
  AROMATIC_TRIPLE: 7,
  COORDINATION: 8,
  AROMATIC: 9,
} as const;

/** Added to a single, double or triple bond's type, it gives the aromatic type of that order. */
export const TO_AROMATIC = BondType.AROMATIC_SINGLE - BondType.SINGLE;

/** What each bond type adds to an atom's valence. */
export const BOND_ORDER: Readonly<Uint8Array> = Uint8Array.of(1, 1, 2, 3, 4, 1, 2, 3, 0, 1);

export function isAromaticBond(type: number): boolean {
  return type > BondType.QUADRUPLE && type !== BondType.COORDINATION;
}

/** Atom `a` has the neighbours `atoms[starts[a]]` up to `atoms[starts[a + 1]]`, through the same range of `bonds`. */
export interface Adjacency {
  readonly starts: Readonly<Int32Array>;
  readonly atoms: Readonly<Int32Array>;
  readonly bonds: Readonly<Int32Array>;
}

/** Immutable. Each bond is listed once, in no set order. */
export class Bonds {
  static readonly NONE = new Bonds(new Int32Array(), new Uint8Array());

  constructor(
    /** [bonds, 2] atom indices, the lower first. */
    readonly pairs: Readonly<Int32Array>,
    readonly types: Readonly<Uint8Array>,
  ) {}

  static from(bonds: Iterable<readonly [a: number, b: number, type: number]>): Bonds {
    const builder = new BondsBuilder();
    for (const [a, b, type] of bonds) builder.add(a, b, type);
    return builder.finish();
  }

  get count(): number {
    return this.types.length;
  }

  *[Symbol.iterator](): Generator<[a: number, b: number, type: number]> {
    for (let bond = 0; bond < this.count; bond++)
      yield [this.pairs[2 * bond], this.pairs[2 * bond + 1], this.types[bond]];
  }

  /** The bonds among the distinct atoms `rows`, renumbered. */
  among(rows: Rows, atomCount: number): Bonds {
    const { pairs, types } = this;
    if (types.length === 0) return this;
    // One above the new index, so that the zeros of a new array mean "gone".
    const place = new Int32Array(atomCount);
    for (let i = 0; i < rows.length; i++) place[rows[i]] = i + 1;
    const kept = new BondsBuilder(Math.min(types.length, 2 * rows.length));
    for (let bond = 0; bond < types.length; bond++) {
      const a = place[pairs[2 * bond]];
      const b = place[pairs[2 * bond + 1]];
      if (a !== 0 && b !== 0) kept.add(a - 1, b - 1, types[bond]);
    }
    return kept.finish();
  }

  first(count: number): Bonds {
    return new Bonds(this.pairs.subarray(0, 2 * count), this.types.subarray(0, count));
  }

  /** The bonds for which `keep` holds. */
  filter(keep: (bond: number) => boolean): Bonds {
    const kept = new BondsBuilder(this.count);
    for (let bond = 0; bond < this.count; bond++) {
      if (keep(bond)) kept.add(this.pairs[2 * bond], this.pairs[2 * bond + 1], this.types[bond]);
    }
    return kept.finish();
  }

  /** The bonds whose atoms lie in different groups. */
  between(groupOfAtom: Readonly<Int32Array>): number[] {
    const { pairs } = this;
    const found: number[] = [];
    for (let at = 0; at < pairs.length; at += 2)
      if (groupOfAtom[pairs[at]] !== groupOfAtom[pairs[at + 1]]) found.push(at >> 1);
    return found;
  }

  /** The bonds sorted by their lower atom: those of atom `a` are `order[starts[a]]` up to `order[starts[a + 1]]`. */
  byFirstAtom(atomCount: number): { starts: Int32Array; order: Int32Array } {
    const { pairs, count } = this;
    const starts = new Int32Array(atomCount + 2);
    for (let bond = 0; bond < count; bond++) starts[pairs[2 * bond] + 2]++;
    for (let atom = 2; atom < starts.length; atom++) starts[atom] += starts[atom - 1];
    const order = new Int32Array(count);
    for (let bond = 0; bond < count; bond++) order[starts[pairs[2 * bond] + 1]++] = bond;
    return { starts: starts.subarray(0, -1), order };
  }

  adjacency(atomCount: number): Adjacency {
    const { pairs } = this;
    const starts = new Int32Array(atomCount + 2);
    for (let end = 0; end < pairs.length; end++) starts[pairs[end] + 2]++;
    for (let atom = 2; atom < starts.length; atom++) starts[atom] += starts[atom - 1];
    const atoms = new Int32Array(pairs.length);
    const bonds = new Int32Array(pairs.length);
    for (let end = 0; end < pairs.length; end++) {
      const at = starts[pairs[end] + 1]++;
      atoms[at] = pairs[end ^ 1];
      bonds[at] = end >> 1;
    }
    return { starts: starts.subarray(0, -1), atoms, bonds };
  }
}

export class BondsBuilder {
  #pairs: Int32Array;
  #types: Uint8Array;
  #count = 0;

  constructor(expected = 16) {
    this.#pairs = new Int32Array(2 * expected + 2);
    this.#types = new Uint8Array(expected + 1);
  }

  add(a: number, b: number, type: number): void {
    if (this.#count === this.#types.length) this.#grow();
    const bond = this.#count++;
    this.#pairs[2 * bond] = Math.min(a, b);
    this.#pairs[2 * bond + 1] = Math.max(a, b);
    this.#types[bond] = type;
  }

  #grow(): void {
    const pairs = new Int32Array(4 * this.#count);
    const types = new Uint8Array(2 * this.#count);
    pairs.set(this.#pairs);
    types.set(this.#types);
    this.#pairs = pairs;
    this.#types = types;
  }

  finish(): Bonds {
    return new Bonds(this.#pairs.subarray(0, 2 * this.#count), this.#types.subarray(0, this.#count));
  }
}

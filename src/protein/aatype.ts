// Residue types as codes. Two orders are in use, and each has a type of its own so that they cannot be mixed up.

import { UsageError } from "../core/errors.js";
import { Tensor } from "../core/tensor.js";
import { AMINO_ACIDS, AMINO_LETTERS } from "../structure/residue-names.js";

/** The two numberings of the amino acids. */
export type ResidueOrder = "alphafold" | "mpnn";

/** The letter of each code. */
export const RESIDUE_LETTERS = { alphafold: `${AMINO_LETTERS}X`, mpnn: "ACDEFGHIKLMNPQRSTVWYX" } as const;
/** X, in both orders. */
export const UNKNOWN_TYPE = 20;
/** An alignment's gap, which counts as X. */
export const GAP_TYPE = 21;

/** Codes of residue types, of any shape, that know their order. */
export class Aatype<Order extends ResidueOrder = ResidueOrder> extends Tensor<"U8"> {
  constructor(
    readonly order: Order,
    codes: ArrayLike<number | bigint>,
    shape: readonly number[] = [codes.length],
  ) {
    super("U8", shape, new Uint8Array(codes.length));
    const fail = (problem: string, fix: string) => new UsageError({ code: "protein/aatype", problem, fix });
    if (!Object.hasOwn(RESIDUE_LETTERS, order)) throw fail(`there is no order ${order}`, "Give alphafold or mpnn.");
    for (let at = 0; at < codes.length; at++) {
      this.data[at] = Math.min(Number(codes[at]), UNKNOWN_TYPE);
      if (this.data[at] !== Number(codes[at]) && Number(codes[at]) !== GAP_TYPE)
        throw fail(`residue ${at} has the type ${codes[at]}`, "Give whole numbers from 0 to 21.");
    }
  }

  /** The same residues in an order. */
  to<Other extends ResidueOrder>(order: Other): Aatype<Other> {
    const recode = [...RESIDUE_LETTERS[this.order]].map((letter) => RESIDUE_LETTERS[order]?.indexOf(letter));
    return new Aatype(
      order,
      this.data.map((code) => recode[code]),
      this.shape,
    );
  }

  /** One letter a residue. */
  override toString(): string {
    return decodeSequence(this.data, [...RESIDUE_LETTERS[this.order]]);
  }
}

/** The codes, after a check that plain JavaScript has not mixed up the orders. */
export function codesIn(order: ResidueOrder, aatype: Aatype): Uint8Array {
  if (aatype?.order === order) return aatype.data;
  throw new UsageError({
    code: "protein/order",
    problem: `these residue types must be in ${order} order, and are in ${aatype?.order ?? "no stated"} order`,
    fix: aatype?.order ? `Convert them with .to("${order}").` : `Wrap them in new Aatype("${order}", codes).`,
  });
}

/** Each key's code, or a list whose places are the codes. */
export type KeyMap = Readonly<Record<string, number>> | readonly string[];

const entriesOf = (map: KeyMap): [string, number][] =>
  Array.isArray(map) ? map.map((key, code) => [key, code]) : Object.entries(map as Record<string, number>);

/** An exact lookup of each string, or each character of one. `unknown` is the map's size unless given. */
export function keysToIndices(keys: Iterable<string>, map: KeyMap, unknown?: number): Int32Array {
  const codes = new Map(entriesOf(map));
  return Int32Array.from(keys, (key) => codes.get(key) ?? unknown ?? codes.size);
}

/** The first key of each code, and X for a code that has none. */
export function decodeSequence(codes: ArrayLike<number>, map: KeyMap): string {
  const keys = new Map(
    entriesOf(map)
      .reverse()
      .map(([key, code]) => [code, key]),
  );
  return Array.from(codes, (code) => keys.get(code) ?? "X").join("");
}

/** Lower case and unknown letters are X. */
export function aatypeFromSequence<Order extends ResidueOrder = "mpnn">(
  letters: string,
  order = "mpnn" as Order,
): Aatype<Order> {
  return new Aatype("alphafold", keysToIndices(letters, [...AMINO_LETTERS])).to(order);
}

/** All but the 20 standard names are X, MSE too. */
export function aatypeFromNames<Order extends ResidueOrder = "mpnn">(
  names: Iterable<string>,
  order = "mpnn" as Order,
): Aatype<Order> {
  return new Aatype("alphafold", keysToIndices(names, AMINO_ACIDS)).to(order);
}

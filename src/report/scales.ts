// The bins of distributions. They are fixed, so that counts made apart can be added.
import { ChainType, isProteinChain } from "../structure/chain-type.js";

/** Bins are whole numbers in the order of their values, and NaN for an unknown value. */
export interface Scale {
  bin(value: number): number;
  label(bin: number): string;
}

function short(value: number): string {
  if (value >= 2 ** 20) return `${value / 2 ** 20}M`;
  return value >= 2 ** 12 ? `${value / 2 ** 10}k` : String(value);
}

const power = (value: number): number => Math.min(40, Math.ceil(Math.log2(Math.max(1, value))));

/** Up to 1, 2, 4, 8 and so on. */
export const DOUBLING: Scale = { bin: power, label: (bin) => `${bin < 2 ? "" : "≤"}${short(2 ** bin)}` };

/** Up to 32, 48, 64, 96, 128 and so on, which the usual crop sizes are among. */
export const TOKENS: Scale = {
  bin: (value) => Math.max(10, 2 * power(value) - Number(value <= 0.75 * 2 ** power(value))),
  label: (bin) => `≤${short(2 ** Math.ceil(bin / 2) * (bin % 2 ? 0.75 : 1))}`,
};

/** Half an ångström wide, up to 5. Tables give an entry that has no resolution a null or 0. */
export const RESOLUTION: Scale = {
  bin: (value) => (value > 0 ? Math.min(11, Math.ceil(2 * value)) : Number.NaN),
  label: (bin) => (bin > 10 ? ">5" : `≤${bin / 2}`),
};

/** Of milliseconds since 1970. */
export const YEAR: Scale = {
  bin: (value) => {
    const year = new Date(value).getUTCFullYear();
    return year >= 1900 && year < 2200 ? year : Number.NaN;
  },
  label: String,
};

const OTHER_KINDS: Readonly<Record<number, string>> = {
  [ChainType.DNA]: "DNA",
  [ChainType.RNA]: "RNA",
  [ChainType.DNA_RNA_HYBRID]: "DNA/RNA",
  [ChainType.NON_POLYMER]: "ligand",
  [ChainType.MACROLIDE]: "ligand",
  [ChainType.BRANCHED]: "glycan",
  [ChainType.WATER]: "water",
};

export const chainKind = (type: number): string => (isProteinChain(type) ? "protein" : (OTHER_KINDS[type] ?? "other"));

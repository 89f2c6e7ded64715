import { splitWords } from "../core/collections.js";

/** Upper case, by atomic number; 0 is the unknown element. */
const SYMBOLS =
  splitWords(`X H HE LI BE B C N O F NE NA MG AL SI P S CL AR K CA SC TI V CR MN FE CO NI CU ZN GA GE AS SE BR KR
  RB SR Y ZR NB MO TC RU RH PD AG CD IN SN SB TE I XE CS BA LA CE PR ND PM SM EU GD TB DY HO ER TM YB LU HF TA W RE OS
  IR PT AU HG TL PB BI PO AT RN FR RA AC TH PA U NP PU AM CM BK CF ES FM MD NO LR RF DB SG BH HS MT DS RG CN NH FL MC
  LV TS OG`);

const NUMBERS = new Map([...SYMBOLS.map((symbol, number) => [symbol, number] as const), ["D", 1], ["T", 1], ["H2", 1]]);

export const Element = {
  H: 1,
  B: 5,
  C: 6,
  N: 7,
  O: 8,
  F: 9,
  SI: 14,
  P: 15,
  S: 16,
  CL: 17,
  AS: 33,
  SE: 34,
  BR: 35,
  TE: 52,
  I: 53,
} as const;

/** Of an upper-case symbol. Hydrogen's isotopes have 1, and anything unknown 0. */
export function atomicNumber(symbol: string): number {
  return NUMBERS.get(symbol) ?? 0;
}

// Every element up to lawrencium that is not named here is a metal.
const NOT_METALS = new Set(splitWords("X H HE B C N O F NE SI P S CL AR GE AS SE BR KR SB TE I XE PO AT RN"));

/** By atomic number. */
export const IS_METAL: Readonly<Uint8Array> = Uint8Array.from(SYMBOLS, (symbol, number) =>
  Number(number <= 103 && !NOT_METALS.has(symbol)),
);

// Cordero and others (2008), Dalton Transactions, 2832, in picometres, from hydrogen to xenon.
const RADII =
  splitWords(`31 28 128 96 84 76 71 66 57 58 166 141 121 111 107 105 102 106 203 176 170 160 153 139 139 132 126 124
  132 122 122 120 119 120 120 116 220 195 190 175 164 154 147 146 142 139 145 144 142 139 139 138 139 140`).map(Number);

/** In ångströms. The heavier elements are all given 1.5. */
export function covalentRadius(element: number): number {
  return (RADII[element - 1] ?? 150) / 100;
}

/** The longest bond, in ångströms, that is believable between two elements. */
export function longestBond(a: number, b: number): number {
  const low = Math.min(a, b);
  const high = Math.max(a, b);
  if (low !== Element.H && (low < Element.C || (low > Element.O && low !== Element.P && low !== Element.S))) return 3.6;
  if (high === Element.H || (high >= Element.C && high <= Element.O)) return 1.7;
  return high === Element.P || high === Element.S ? 2.4 : 3.6;
}

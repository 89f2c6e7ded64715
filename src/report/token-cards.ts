// What a view shows of an example's tensors.
import { compareText, getOrCreate, listSome } from "../core/collections.js";
import { maskToRows } from "../core/column.js";
import type { TensorRecord } from "../core/tensor.js";
import type { Example } from "../dataflow/example.js";
import type { AtomArray } from "../structure/atom-array.js";
import { tokenCount, tokenStarts } from "../structure/tokens.js";
import { PADDING } from "../tensors/kernels/constants.js";
import { card, figure, fileSize, legend, note, table } from "./blocks.js";
import { columnChart } from "./columns.js";
import { COLOURS } from "./lines.js";
import { type Markup, markup } from "./markup.js";
import { chainIdAt, residueLabel } from "./subject.js";
import { msaOf, tokenBondsOf } from "./token-tensors.js";

/** The most cells along a side of the bonds' matrix, and columns of the depth. */
const CELLS = 400;
const MOST_BANDS = 12;
const MOST_LINKS = 8;

/** A chain has the same colour in every card. The legend names those whose tokens were asked for. */
function chainColours(atoms: AtomArray) {
  const starts = tokenStarts(atoms);
  const used = new Map<string, string>();
  const ids = new Set(Array.from(atoms.chainStarts.subarray(0, -1), (atom) => chainIdAt(atoms, atom)));
  const colours = new Map(Array.from(ids, (id, at) => [id, COLOURS[at % COLOURS.length]]));
  return {
    of(token: number): string {
      const id = chainIdAt(atoms, starts[token]);
      return getOrCreate(used, id, () => colours.get(id) as string);
    },
    legend: () => legend(Array.from(used, ([name, colour]) => ({ name, colour })).slice(0, MOST_BANDS)),
  };
}

export function bondsCard(example: Example<"atoms">): Markup {
  const found = tokenBondsOf(example);
  const { atoms } = example;
  if (!found) return card("Token bonds", note("This pipeline gives none."));
  const { data, shape } = found.rows;
  const starts = tokenStarts(atoms);
  const count = tokenCount(atoms);
  const pairs = Array.from({ length: shape[0] }, (_, at) => [0, 1].map((end) => Number(data[at * shape[1] + end])));
  if (pairs.length === 0) return card("Token bonds", note(`${found.name} is empty.`));
  const isBonded = new Uint8Array(count);
  for (const [a, b] of pairs) {
    isBonded[a] = 1;
    isBonded[b] = 1;
  }
  const tokens = maskToRows(isBonded);
  const size = Math.min(CELLS, tokens.length);
  const cellOf = new Map(Array.from(tokens, (token, at) => [token, Math.floor((at * size) / tokens.length)]));
  const cells = new Set(
    pairs.flatMap(([a, b]) => [`${cellOf.get(a)} ${cellOf.get(b)}`, `${cellOf.get(b)} ${cellOf.get(a)}`]),
  );
  const colours = chainColours(atoms);
  const bands = Array.from({ length: size }, (_, cell) => colours.of(tokens[Math.ceil((cell * tokens.length) / size)]));
  const edge = size / 40;
  const dot = Math.max(1, size / 130);
  const sides = bands.map(
    (colour, cell) =>
      markup`<path d="M${cell} ${-1.5 * edge}h1v${edge}h-1zM${-1.5 * edge} ${cell}v1h${edge}v-1z" fill="${colour}"/>`,
  );
  const links = pairs
    .map((pair) => pair.map((token) => starts[token]))
    .filter(([a, b]) => chainIdAt(atoms, a) !== chainIdAt(atoms, b))
    .map((ends) => ends.map((atom) => residueLabel(atoms, atom)).join(" – "));
  return card(
    "Token bonds",
    note(
      `Pairs in ${found.name}: ${figure(pairs.length)}. Rows and columns are the tokens that have a bond: ${figure(tokens.length)} of ${figure(count)}.`,
    ),
    colours.legend(),
    markup`<svg class="square" viewBox="${-2 * edge} ${-2 * edge} ${size + 3 * edge} ${size + 3 * edge}" role="img" aria-label="Token bonds" shape-rendering="crispEdges"><rect width="${size}" height="${size}" fill="#f3f5f8"/>${sides}<path d="${[...cells].map((cell) => `M${cell}h${dot}v${dot}h-${dot}z`).join("")}" fill="#1c2430"/></svg>`,
    links.length > 0 && note(`Between chains: ${listSome(links, MOST_LINKS)}.`),
  );
}

/** For each token, the rows that have a residue there: neither a gap nor padding. */
export function msaDepths({ rows: { data, shape }, gap }: NonNullable<ReturnType<typeof msaOf>>): Int32Array {
  // The query is the first row, and RF2AA's gap is a class that a token may have.
  const depths = new Int32Array(shape[1]).fill(1);
  for (let cell = shape[1]; cell < data.length; cell++)
    if (data[cell] < PADDING && Number(data[cell]) !== gap) depths[cell % shape[1]]++;
  return depths;
}

export function msaCard(example: Example<"atoms">): Markup {
  const msa = msaOf(example);
  if (!msa) return card("MSA depth", note("This example has no MSA."));
  if (msa.rows.shape[0] === 1) return card("MSA depth", note("One row, the query: no alignment adds to it."));
  const depths = msaDepths(msa);
  const colours = chainColours(example.atoms);
  const stride = Math.ceil(depths.length / CELLS);
  const columns = Array.from({ length: Math.ceil(depths.length / stride) }, (_, at) => {
    const inColumn = depths.subarray(at * stride, (at + 1) * stride);
    const value = inColumn.reduce((sum, depth) => sum + depth, 0) / inColumn.length;
    const residue = residueLabel(example.atoms, tokenStarts(example.atoms)[at * stride]);
    return {
      label: String(at * stride),
      hint: `${residue}: ${figure(value)}`,
      bars: [{ value, colour: colours.of(at * stride) }],
    };
  });
  return card(
    "MSA depth",
    note(`Of ${figure(msa.rows.shape[0])} rows, those that have a residue at each token.`),
    colours.legend(),
    columnChart("MSA depth", columns, { width: 600, isLabelledFromStart: true }),
  );
}

export function tensorsCard({ tensors, metadata }: TensorRecord): Markup {
  const all = Object.entries(tensors);
  // There is a numbered tensor of automorphisms for each residue.
  const shown = all.filter(([name]) => !/\.([3-9]|\d{2,})$/.test(name)).sort(([a], [b]) => compareText(a, b));
  const half = Math.ceil(shown.length / 2);
  const listed = (some: typeof all): Markup =>
    table(
      [["Name"], ["Type"], ["Shape", "number"], ["Size", "number"]],
      some.map(([name, { dtype, shape, data }]) => [
        markup`<code>${name}</code>`,
        dtype,
        shape.join(" × ") || "scalar",
        fileSize(data.byteLength),
      ]),
    );
  const bytes = all.reduce((sum, [, { data }]) => sum + data.byteLength, 0);
  return card(
    "Tensors",
    note(`${figure(all.length)} in the ${metadata.layout} layout, ${fileSize(bytes)}.`),
    markup`<div class="grid wide tensors">${[shown.slice(0, half), shown.slice(half)].map(listed)}</div>`,
    shown.length < all.length && note(`Numbered tensors not listed: ${figure(all.length - shown.length)}.`),
  );
}

// The parts that pages are put together from.
import { type Content, type Markup, markup } from "./markup.js";

const NUMBERS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });

export const figure = (value: number): string => NUMBERS.format(value);

export function percent(part: number, whole: number): string {
  const share = whole > 0 ? (100 * part) / whole : 0;
  return share > 0 && share < 0.05 ? "<0.1%" : `${figure(share)}%`;
}

export function fileSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${figure(bytes / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export const note = (text: Content): Markup => markup`<p class="note">${text}</p>`;
export const alert = (text: string): Markup => markup`<p class="alert">${text}</p>`;
export const command = (text: string): Markup => markup`<code class="command">${text}</code>`;

export function card(title: string, ...content: Content[]): Markup {
  return markup`<section class="card"><h3>${title}</h3>${content}</section>\n`;
}

/** A row of headline values. One that is undefined is left out. */
export function figures(values: Readonly<Record<string, string | number | undefined>>): Markup {
  const shown = Object.entries(values).map(
    ([name, value]) =>
      value !== undefined &&
      markup`<div><dt>${name}</dt><dd>${typeof value === "number" ? figure(value) : value}</dd></div>`,
  );
  return markup`<dl class="figures">${shown}</dl>\n`;
}

export function legend(items: readonly { readonly name: string; readonly colour: string }[]): Markup {
  return markup`<div class="legend">${items.map(({ name, colour }) => markup`<span><i style="background:${colour}"></i>${name}</span>`)}</div>`;
}

export type Heading = readonly [text: string, kind?: "number" | "bars"];

export function table(headings: readonly Heading[], rows: readonly (readonly Content[])[]): Markup {
  const kinds = headings.map(([, kind]) => kind && markup` class="${kind}"`);
  const cell = (value: Content, at: number): Markup =>
    markup`<td${kinds[at]}>${typeof value === "number" ? figure(value) : value}</td>`;
  return markup`<table><tr>${headings.map(([text], at) => markup`<th${kinds[at]}>${text}</th>`)}</tr>
${rows.map((row) => markup`<tr>${row.map(cell)}</tr>\n`)}</table>`;
}

/** For a cell of kind `bars`. */
export function bar(part: number, whole: number, colour: string): Markup {
  return markup`<i style="width:${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%;background:${colour}"></i>`;
}

/** The first `count` items, and the others behind a click on `label`. */
export function folded<Item>(
  items: readonly Item[],
  count: number,
  label: string,
  list: (some: readonly Item[]) => Markup,
): Markup {
  const rest = items.slice(count);
  return markup`${list(items.slice(0, count))}${rest.length > 0 && markup`<details><summary class="note">${label} (${rest.length})</summary>${list(rest)}</details>`}`;
}

// How rows or examples fall into bins, as shares that can be set side by side.
import { compareText } from "../core/collections.js";
import { bar, card, figure, folded, type Heading, legend, note, percent, table } from "./blocks.js";
import { columnChart } from "./columns.js";
import { type Markup, markup } from "./markup.js";
import type { Scale } from "./scales.js";

export interface Series {
  readonly name: string;
  readonly colour: string;
  /** By a scale's bin as text, or by name. */
  readonly counts: ReadonlyMap<string, number>;
}

export interface Distribution {
  readonly title: string;
  readonly about: string;
  /** Absent if the bins are names. */
  readonly scale?: Scale;
  readonly series: readonly Series[];
}

const COMMONEST = 6;
const UNKNOWN = String(Number.NaN);
const totalOf = ({ counts }: Series): number => [...counts.values()].reduce((sum, count) => sum + count, 0);
const countOf = ({ counts }: Series, bin: string): number => counts.get(bin) ?? 0;
const shareOf = (series: Series, bin: string): number => countOf(series, bin) / (totalOf(series) || 1);

function ordered(title: string, scale: Scale, series: readonly Series[], found: readonly string[]): Markup {
  const known = found.filter((bin) => bin !== UNKNOWN).map(Number);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const bins = Array.from({ length: known.length && high - low + 1 }, (_, at) => String(low + at));
  const columns = [...bins, ...found.filter((bin) => bin === UNKNOWN)].map((bin) => {
    const label = bin === UNKNOWN ? "none" : scale.label(Number(bin));
    return {
      label,
      hint: `${label}: ${series.map((own) => `${figure(countOf(own, bin))} ${own.name}`).join(", ")}`,
      bars: series.map((own) => ({ value: 100 * shareOf(own, bin), colour: own.colour })),
    };
  });
  return columnChart(title, columns, { unit: "%" });
}

function named(series: readonly Series[], found: readonly string[]): Markup {
  const largest = (bin: string): number => Math.max(...series.map((own) => shareOf(own, bin)));
  const bins = found.toSorted((a, b) => largest(b) - largest(a) || compareText(a, b));
  const listed = (some: readonly string[]): Markup =>
    table(
      [[""], ["", "bars"], ...series.map(({ name }): Heading => [name, "number"])],
      some.map((bin) => [
        markup`<span class="name">${bin}</span>`,
        series.map((own) => bar(shareOf(own, bin), largest(bins[0]), own.colour)),
        ...series.map(
          (own) => markup`<span title="${countOf(own, bin)}">${percent(countOf(own, bin), totalOf(own))}</span>`,
        ),
      ]),
    );
  return folded(bins, COMMONEST, "Rarer", listed);
}

/** null if nothing was counted. */
export function distributionCard({ title, about, scale, series: all }: Distribution): Markup | null {
  const series = all.filter((own) => totalOf(own) > 0);
  const found = [...new Set(series.flatMap(({ counts }) => [...counts.keys()]))];
  if (found.length === 0) return null;
  const key = legend(series.map((own) => ({ name: `${own.name} (${figure(totalOf(own))})`, colour: own.colour })));
  return card(title, note(about), key, scale ? ordered(title, scale, series, found) : named(series, found));
}

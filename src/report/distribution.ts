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
  const low = Math.min(...known);
  const high = Math.max(...known);
  const bins = Array.from({ length: known.length > 0 ? high - low + 1 : 0 }, (_, at) => String(low + at));
  const columns = [...bins, ...found.filter((bin) => bin === UNKNOWN)].map((bin) => {
    const label = bin === UNKNOWN ? "none" : scale.label(Number(bin));
    return {
      label,
      hint: `${label}: ${series.map((oneSeries) => `${figure(countOf(oneSeries, bin))} ${oneSeries.name}`).join(", ")}`,
      bars: series.map((oneSeries) => ({ value: 100 * shareOf(oneSeries, bin), colour: oneSeries.colour })),
    };
  });
  return columnChart(title, columns, { unit: "%" });
}

function named(series: readonly Series[], found: readonly string[]): Markup {
  const largest = (bin: string): number => Math.max(...series.map((oneSeries) => shareOf(oneSeries, bin)));
  const bins = found.toSorted((a, b) => largest(b) - largest(a) || compareText(a, b));
  const listed = (some: readonly string[]): Markup =>
    table(
      [[""], ["", "bars"], ...series.map(({ name }): Heading => [name, "number"])],
      some.map((bin) => [
        markup`<span class="name">${bin}</span>`,
        series.map((oneSeries) => bar(shareOf(oneSeries, bin), largest(bins[0]), oneSeries.colour)),
        ...series.map(
          (oneSeries) =>
            markup`<span title="${countOf(oneSeries, bin)}">${percent(countOf(oneSeries, bin), totalOf(oneSeries))}</span>`,
        ),
      ]),
    );
  return folded(bins, COMMONEST, "Rarer", listed);
}

/** null if nothing was counted. */
export function distributionCard({ title, about, scale, series: all }: Distribution): Markup | null {
  const series = all.filter((oneSeries) => totalOf(oneSeries) > 0);
  const found = [...new Set(series.flatMap(({ counts }) => [...counts.keys()]))];
  if (found.length === 0) return null;
  const key = legend(
    series.map((oneSeries) => ({
      name: `${oneSeries.name} (${figure(totalOf(oneSeries))})`,
      colour: oneSeries.colour,
    })),
  );
  return card(title, note(about), key, scale ? ordered(title, scale, series, found) : named(series, found));
}

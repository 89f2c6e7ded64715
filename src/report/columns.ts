// Values side by side as columns, in SVG.
import { figure } from "./blocks.js";
import { ticks } from "./lines.js";
import { type Markup, markup } from "./markup.js";

export interface Column {
  readonly label: string;
  /** Shown under the pointer. */
  readonly hint: string;
  /** As many in every column. */
  readonly bars: readonly { readonly value: number; readonly colour: string }[];
}

/** In the SVG's units: its height, and the edges of the plot within it. */
const HEIGHT = 190;
const LEFT = 46;
const TOP = 10;
const BOTTOM = 168;
/** The width of a label's letter, and the greatest of a column. */
const LETTER = 7;
const WIDEST = 64;

/**
 * There is at least one column. `unit` follows the values on the axis. Labels that would collide are thinned, by
 * default from the end, where a distribution has its unknown values.
 */
export function columnChart(
  title: string,
  columns: readonly Column[],
  { unit = "", width = 400, isLabelledFromStart = false },
): Markup {
  const most = Math.max(...columns.flatMap(({ bars }) => bars.map(({ value }) => value)));
  const marks = ticks(0, most, 4, 1);
  const y = (value: number): number => BOTTOM - ((BOTTOM - TOP) * value) / marks[marks.length - 1];
  const step = Math.min(WIDEST, (width - LEFT - 12) / columns.length);
  const gap = step > 5 ? step / 5 : 0;
  const every = Math.ceil((LETTER * (1 + Math.max(...columns.map(({ label }) => label.length)))) / step);
  const grid = marks.map(
    (mark) =>
      markup`<path d="M${LEFT} ${y(mark).toFixed(1)}H${width}" stroke="#e6e9ee"/><text x="${LEFT - 6}" y="${(y(mark) + 4).toFixed(1)}" text-anchor="end">${figure(mark)}${unit}</text>`,
  );
  const drawn = columns.map(({ label, hint, bars }, at) => {
    const left = LEFT + at * step;
    const each = (step - gap) / bars.length;
    const shapes = bars.map(
      ({ value, colour }, bar) =>
        value > 0 &&
        markup`<path d="M${(left + gap / 2 + bar * each).toFixed(2)} ${BOTTOM}V${Math.min(y(value), BOTTOM - 1).toFixed(1)}h${each.toFixed(2)}V${BOTTOM}" fill="${colour}" shape-rendering="crispEdges"/>`,
    );
    const text =
      (isLabelledFromStart ? at : columns.length - 1 - at) % every === 0 &&
      markup`<text x="${(left + step / 2).toFixed(1)}" y="${BOTTOM + 15}" text-anchor="middle">${label}</text>`;
    return markup`<g><title>${hint}</title>${shapes}${text}</g>`;
  });
  return markup`<svg viewBox="0 0 ${width + 8} ${HEIGHT}" role="img" aria-label="${title}">${grid}${drawn}</svg>`;
}

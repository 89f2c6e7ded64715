// Values along a sequence, as panels of lines in one SVG.
import { type Markup, markup } from "./markup.js";

export interface Line {
  readonly name: string;
  /** The line breaks where x does not rise by 0 or 1. */
  readonly points: readonly (readonly [x: number, y: number])[];
}
export interface Panel {
  readonly label: string;
  readonly lines: readonly Line[];
}

/** Okabe and Ito's colours, which most people can tell apart. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/** In the SVG's units. `PANEL` is a panel's height, and `GAP` the space below it. */
const WIDTH = 860;
const LEFT = 70;
const RIGHT = 840;
const TOP = 56;
const PANEL = 130;
const GAP = 28;

/** Round values, about `count` steps apart, from at most `low` to at least `high`. */
export function ticks(low: number, high: number, count: number, leastStep = 0): number[] {
  const rough = Math.max(leastStep, (high - low || Math.abs(high) || 1) / count);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const length = Math.max(2, Math.ceil(high / step) - first + 1);
  return Array.from({ length }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

function axis(values: readonly number[], count: number, from: number, to: number, leastStep = 0) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const marks = ticks(low, high, count, leastStep);
  const scale = (to - from) / (marks[marks.length - 1] - marks[0]);
  return { marks, place: (value: number): number => Math.round(10 * (from + (value - marks[0]) * scale)) / 10 };
}

/** Every panel has the same lines, and at least one point. */
export function linePanels(title: string, xLabel: string, panels: readonly Panel[]): Markup {
  const valuesOf = ({ lines }: Panel, which: 0 | 1): number[] =>
    lines.flatMap(({ points }) => points.map((point) => point[which]));
  const x = axis(valuesOf(panels[0], 0), 12, LEFT, RIGHT, 1);
  const drawn = panels.map((panel, at) => {
    const top = TOP + at * (PANEL + GAP);
    const bottom = TOP + at * (PANEL + GAP) + PANEL;
    const y = axis(valuesOf(panel, 1), 4, bottom, top);
    const grid = y.marks.map(
      (mark) =>
        markup`<path d="M${LEFT} ${y.place(mark)}H${RIGHT}" stroke="#ddd"/><text x="${LEFT - 8}" y="${y.place(mark) + 4}" text-anchor="end">${mark}</text>`,
    );
    const lines = panel.lines.map(({ name, points }, line) => {
      const steps = points.map(([position, value], point) => {
        const joined = point > 0 && [0, 1].includes(position - points[point - 1][0]);
        return `${joined ? "L" : "M"}${x.place(position)} ${y.place(value)}${joined ? "" : "h0"}`;
      });
      return markup`<path d="${steps.join("")}" fill="none" stroke="${COLOURS[line % COLOURS.length]}" stroke-width="2" stroke-linecap="round" stroke-linejoin="round"><title>${name}</title></path>`;
    });
    return markup`${grid}${lines}<text transform="translate(18 ${top + PANEL / 2}) rotate(-90)" text-anchor="middle">${panel.label}</text>\n`;
  });
  const end = TOP + panels.length * (PANEL + GAP);
  const legend = panels[0].lines
    .slice(0, COLOURS.length)
    .map(({ name }, line) => markup`<tspan fill="${COLOURS[line]}" dx="${line && 14}">— ${name}</tspan>`);
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${end + 24}" width="${WIDTH}" font-family="sans-serif" font-size="12" role="img">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>
<text x="${LEFT}" y="22" font-size="15">${title}</text><text x="${LEFT}" y="42">${legend}</text>
${drawn}${x.marks.map((mark) => markup`<text x="${x.place(mark)}" y="${end - 10}" text-anchor="middle">${mark}</text>`)}
<text x="${(LEFT + RIGHT) / 2}" y="${end + 12}" text-anchor="middle">${xLabel}</text></svg>\n`;
}

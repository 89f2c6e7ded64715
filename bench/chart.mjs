import { COLOURS } from "../lib/report/lines.js";
import { markup } from "../lib/report/markup.js";

const [LEFT, DECADE, ROW] = [230, 130, 20];

/** Groups of bars on a logarithmic axis from 1 to 10,000, as an SVG. @param {string} title @param {{group: string, name: string, value: number}[]} bars */
export function barChart(title, bars) {
  const place = (/** @type {number} */ value) => Math.round(DECADE * Math.max(0, Math.log10(value)));
  let y = 30;
  const drawn = [...new Set(bars.map(({ group }) => group))].map((group) => {
    const own = bars.filter(
      (bar, at) =>
        bar.group === group &&
        at === bars.findIndex(({ name, ...other }) => name === bar.name && other.group === group),
    );
    y += 1.5 * ROW;
    const heading = markup`<text x="10" y="${y}" font-weight="bold">${group}</text>`;
    const rows = own
      .sort((a, b) => b.value - a.value)
      .map(({ name, value }) => {
        y += ROW;
        return markup`<text x="${LEFT - 8}" y="${y}" text-anchor="end">${name}</text><rect x="${LEFT}" y="${y - 12}" width="${place(value)}" height="15" fill="${name === "atomloom" ? COLOURS[0] : "#aaa"}"/><text x="${LEFT + place(value) + 6}" y="${y}">${Number(value.toPrecision(3)).toLocaleString("en-US")}</text>\n`;
      });
    return [heading, rows];
  });
  const grid = [1, 10, 100, 1000, 10_000].map(
    (mark) =>
      markup`<path d="M${LEFT + place(mark)} 40V${y + 10}" stroke="#e5e5e5"/><text x="${LEFT + place(mark)}" y="${y + 26}" text-anchor="middle" fill="#555">${mark.toLocaleString("en-US")}</text>`,
  );
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 ${y + 40}" width="820" font-family="sans-serif" font-size="12" role="img">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/><text x="10" y="24" font-size="15">${title}</text>
${grid}
${drawn}</svg>\n`.source;
}

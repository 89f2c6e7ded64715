// A build's report.html.
import { groupBy } from "../core/collections.js";
import type { PartSummary } from "../datasets/dataset.js";
import { alert, bar, card, command, figure, figures, fileSize, folded, note, percent, table } from "./blocks.js";
import { type Distribution, distributionCard } from "./distribution.js";
import { COLOURS } from "./lines.js";
import { type Content, type Markup, markup } from "./markup.js";
import { page } from "./page.js";

export const SAMPLED_COLOUR = COLOURS[0];
export const TABLE_COLOUR = "#aab3bf";

export interface ReportedFailure {
  readonly file: string;
  readonly step: string | null;
  readonly code: string;
  readonly cause: string;
  readonly remedy: string;
  /** null for a file that failed in its folder's index. */
  readonly position: number | null;
}

export interface BuildReport<Failure extends ReportedFailure> {
  readonly name: string;
  /** The settings, in a line. */
  readonly settings: string;
  readonly alerts: readonly string[];
  readonly examples: number;
  readonly shards: number;
  readonly bytes: number;
  readonly redrawn: number;
  /** With the examples that each gave. */
  readonly parts: readonly (PartSummary & { readonly drawn: number })[];
  readonly ofRows: readonly Distribution[];
  readonly ofExamples: readonly Distribution[];
  /** As in a manifest. */
  readonly coverage: Readonly<Record<string, number>>;
  readonly msaDepth: Distribution;
  readonly failures: readonly Failure[];
  /** The shell command that shows a failure again. */
  readonly commandFor: (failure: Failure) => string;
  /** How many of the examples `ofExamples`, `msaDepth` and `seconds` count. */
  readonly measured: number;
  readonly seconds: ReadonlyMap<string, number>;
}
type AnyReport = Omit<BuildReport<ReportedFailure>, "commandFor">;

/** These bound the page's size. */
const MOST_CAUSES = 50;
const MOST_FAILURES = 100;
const SLOWEST_STEPS = 12;

function filterCard({ name, rows, filters, drawn }: AnyReport["parts"][number]): Markup {
  const all = rows + filters.reduce((sum, { removed }) => sum + removed, 0);
  return card(
    name,
    note(`Examples drawn: ${figure(drawn)}.`),
    table(
      [["Filter"], ["Removed", "number"], ["Left", "number"], ["", "bars"]],
      [
        ["All rows", "", all, bar(all, all, TABLE_COLOUR)],
        ...filters.map(({ filter, removed, left }) => [
          markup`<code title="${filter}">${filter.length > 80 ? `${filter.slice(0, 79)}…` : filter}</code>`,
          removed,
          left,
          bar(left, all, SAMPLED_COLOUR),
        ]),
      ],
    ),
  );
}

function coverageCards({ coverage, msaDepth }: AnyReport): Content {
  const rows = [
    ["Sequences with an MSA", "msa.found", "msa.sequences"],
    ["Chains with a template", "templates.found", "templates.chains"],
  ].flatMap(([name, found, wanted]) => {
    const part = coverage[found] ?? 0;
    const whole = coverage[wanted] ?? 0;
    return whole > 0 ? [[name, part, whole, percent(part, whole), bar(part, whole, SAMPLED_COLOUR)]] : [];
  });
  if (rows.length === 0) return note("No alignments or templates were looked for.");
  const paired = `Paired rows: ${figure(coverage["msa.paired_rows"] ?? 0)}. Examples with several alignments: ${figure(coverage["msa.pairable"] ?? 0)}.`;
  const counts = table([[""], ["Found", "number"], ["Of", "number"], ["", "number"], ["", "bars"]], rows);
  return markup`<div class="grid">${card("Coverage", note("Summed over the examples."), counts, coverage["msa.found"] > 0 && note(paired))}${distributionCard(msaDepth)}</div>`;
}

function failureCards<Failure extends ReportedFailure>({ failures, commandFor }: BuildReport<Failure>): Content {
  if (failures.length === 0) return note("Nothing failed.");
  const causes = [...groupBy(failures, ({ code, step }) => (step === null ? code : `${code} in ${step}`))];
  const more = (count: number): Content => count > 0 && note(`${figure(count)} more are in failures.jsonl.`);
  const cards = causes
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, MOST_CAUSES)
    .map(([cause, ofCause], at) => {
      const byFile = [...groupBy(ofCause, ({ file }) => file).values()].slice(0, MOST_FAILURES);
      // Every file's first failure comes before any file's second, so that one file does not fill the list.
      const shown = byFile
        .flatMap((same) => same.slice(0, MOST_FAILURES).map((failure, turn) => ({ failure, turn })))
        .sort((a, b) => a.turn - b.turn)
        .slice(0, MOST_FAILURES);
      const items = shown.map(
        ({ failure }) =>
          markup`<li><b>${failure.file}</b>${failure.position === null && " (in the index, so never drawn)"}: ${failure.cause}. <span class="note">${failure.remedy}</span>${command(commandFor(failure))}</li>\n`,
      );
      return markup`<details class="card"${at < 3 && ofCause.length <= 5 && markup` open`}><summary><b>${figure(ofCause.length)} × ${cause}</b> <span class="note">${ofCause[0].cause}</span></summary><ul>${items}</ul>${more(ofCause.length - shown.length)}</details>\n`;
    });
  const hidden = causes.slice(MOST_CAUSES).reduce((sum, [, ofCause]) => sum + ofCause.length, 0);
  return markup`<div class="stack">${cards}</div>${more(hidden)}`;
}

function timeCard({ seconds, measured }: AnyReport): Content {
  if (measured === 0) return note("No example was timed.");
  const steps = [...seconds].sort(([, a], [, b]) => b - a);
  const total = steps.reduce((sum, [, spent]) => sum + spent, 0);
  const each = (spent: number): string => ((1000 * spent) / measured).toFixed(2);
  const listed = (some: Readonly<typeof steps>): Markup =>
    table(
      [["Step"], ["ms an example", "number"], ["Share", "number"], ["", "bars"]],
      some.map(([name, spent]) => [name, each(spent), percent(spent, total), bar(spent, steps[0][1], SAMPLED_COLOUR)]),
    );
  return card(
    `${each(total)} ms an example, ${figure(total)} s in all`,
    note("Wall time, summed over the workers, of the draws that gave an example. A worker's first ones are slower."),
    folded(steps, SLOWEST_STEPS, "Faster steps", listed),
  );
}

export function buildPage<Failure extends ReportedFailure>(report: BuildReport<Failure>): string {
  const { name, examples, measured, parts } = report;
  const grid = (title: string, distributions: readonly Distribution[]): Content => {
    const cards = distributions.flatMap((distribution) => distributionCard(distribution) ?? []);
    return cards.length > 0 && markup`<h2>${title}</h2><div class="grid">${cards}</div>`;
  };
  const unmeasured = `The examples' own figures and the times are of ${figure(measured)} of the ${figure(examples)} examples. The others' shards have no tally; --overwrite makes them again.`;
  const body = markup`<h1>Build ${name}</h1>${note(report.settings)}
${report.alerts.map(alert)}${measured < examples && alert(unmeasured)}
${figures({
  Examples: examples,
  Shards: report.shards,
  Size: fileSize(report.bytes),
  "Rows to draw from": parts.reduce((sum, { rows }) => sum + rows, 0),
  "Redrawn positions": report.redrawn,
  Failures: report.failures.length,
})}
<h2>Rows left after each filter</h2><div class="grid wide">${parts.map(filterCard)}</div>
${grid("As sampled, and in the table", report.ofRows)}
${grid("The examples", report.ofExamples)}
<h2>MSAs and templates</h2>${coverageCards(report)}
<h2>Failures by cause</h2>${failureCards(report)}
<h2>Time by step</h2>${timeCard(report)}`;
  return page("report", `Build ${name}`, body);
}

import { once } from "node:events";
import type { Command } from "commander";
import { openTable } from "../datasets/open-table.js";
import { AF3_EXCLUDED_LIGANDS_REGEX, emptyReports, Filter, filterRows, requireColumns } from "../datasets/table.js";
import { type Cell, cellAt } from "../formats/table/column.js";
import { csvLine } from "../formats/table/csv.js";
import { jsonOption, seedOption, wholeNumber, workersOption } from "./arguments.js";
import { describeFilters, print, printJson, tell } from "./output.js";

interface Flags {
  count?: boolean;
  columns?: string;
  limit?: number;
  json?: boolean;
}

/** A reader that has left, as `head` does, ends the query. */
async function write(text: string): Promise<void> {
  if (!process.stdout.write(text) && !process.stdout.destroyed)
    await once(process.stdout, "drain").catch(() => undefined);
}

async function run(
  path: string,
  texts: string[],
  { count, columns, limit = Number.POSITIVE_INFINITY, json }: Flags,
): Promise<void> {
  const source = await openTable(path);
  const filters = texts.map(
    (text) =>
      new Filter(
        text.replace(/\$\{af3_excluded_ligands_regex\}/g, () => AF3_EXCLUDED_LIGANDS_REGEX),
        source,
      ),
  );
  // The published cluster columns have commas within brackets.
  const chosen = columns?.split(/,(?![^(]*\))/).map((name) => name.trim()) ?? [...source.kinds.keys()];
  requireColumns(source, chosen);
  const names = count ? [] : chosen;
  const reports = emptyReports(filters).map((report, at) => ({ ...report, filter: texts[at] }));
  const records: Record<string, Cell>[] = [];
  let total = 0;
  if (!count && !json) await write(csvLine(names));
  for await (const { batch, rows } of filterRows(source, filters, names, reports)) {
    const shown = count ? [] : rows.subarray(0, Math.max(0, limit - total));
    total += rows.length;
    const cells = Array.from(shown, (row) => names.map((name) => cellAt(batch.column(name), row)));
    if (json) for (const row of cells) records.push(Object.fromEntries(names.map((name, at) => [name, row[at]])));
    else if (cells.length > 0) await write(cells.map(csvLine).join(""));
    if (process.stdout.errored) return;
  }
  if (json) printJson({ count: total, filters: reports, ...(!count && { rows: records }) });
  else if (count) print(String(total));
  if (!json && reports.length > 0) tell(describeFilters(reports));
}

export function register(program: Command): void {
  program
    .command("query")
    .summary("print the rows of a table that pass pandas-style filters")
    .description("Prints CSV. How many rows each filter removed goes to standard error.")
    .argument("<table>", "a Parquet or CSV file, or a folder of Parquet parts")
    .argument("[filter...]", `such as "resolution < 3 and ~method.str.contains('NMR')"`)
    .option("--count", "print only the number of rows")
    .option("--columns <a,b>", "the columns to print (default: all)")
    .option("--limit <n>", "print at most this many rows", wholeNumber(0))
    .addOption(workersOption())
    .addOption(seedOption())
    .addOption(jsonOption())
    .action(run);
}

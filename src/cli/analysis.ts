import { type Command, InvalidArgumentError, Option } from "commander";
import type { Cell } from "../formats/table/column.js";
import { csvLine } from "../formats/table/csv.js";
import { jsonOption, seedOption, wholeNumber, workersOption } from "./arguments.js";
import { print, printJson, table } from "./output.js";

export interface AnalysisFlags {
  model?: number;
  select?: string;
  json?: boolean;
  csv?: boolean;
  workers?: number;
}

export function analysisCommand(program: Command, name: string, { hasRows = true, models = "1" } = {}): Command {
  const command = program
    .command(name)
    .option("--model <n>", `the model to take, from 1 (default: ${models})`, wholeNumber(1))
    .option("--select <query>", `only the atoms that pass, as in "res_name != 'HOH'"`)
    .addOption(jsonOption());
  if (hasRows) command.addOption(new Option("--csv", "print the rows as CSV").conflicts("json"));
  return command.addOption(workersOption()).addOption(seedOption());
}

export function anyNumber(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Give a number.");
}

/** `A,B` is two sides, and `A+B,C` puts two chains on the first. */
export function twoSides(text: string): [string[], string[]] {
  const sides = text.split(",").map((side) => side.split("+").map((id) => id.trim()));
  if (sides.length === 2 && !sides.flat().includes("") && new Set(sides.flat()).size === sides.flat().length)
    return [sides[0], sides[1]];
  throw new InvalidArgumentError("Give two different chains as A,B, or groups as A+B,C.");
}

export const rounded = (value: number | null, digits: number): number | null =>
  value === null ? null : Number(value.toFixed(digits));

/** `rows` begins with the headings. The summary goes above the readable table alone. */
export function report(
  { json, csv }: AnalysisFlags,
  document: unknown,
  rows: readonly (readonly Cell[])[],
  summary?: string,
  readable = rows,
): void {
  if (json) printJson(document);
  else if (csv) process.stdout.write(rows.map(csvLine).join(""));
  else
    print(
      [summary, readable.length > 1 && table(readable.map((row) => row.map((cell) => String(cell ?? "-"))))]
        .filter(Boolean)
        .join("\n"),
    );
}

/** A chain of each of two structures. One stands for both. */
export function chainPair(text: string): [string, string] {
  const [first, second = first, ...rest] = text.split(",").map((id) => id.trim());
  if (first && second && rest.length === 0) return [first, second];
  throw new InvalidArgumentError("Give one chain, or two as A,B.");
}

import { existsSync } from "node:fs";
import { constants } from "node:os";
import { listSome } from "../core/collections.js";
import { describeFault, type Fault } from "../core/errors.js";
import { removeTemporaries } from "../core/files.js";

import type { PartSummary } from "../datasets/dataset.js";

export const EXIT = { done: 0, failed: 1, usage: 2 } as const;

/** Text from files must not steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");
}

/** A result, on standard output. */
export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

/** Progress, a warning or an error, on standard error. */
export function tell(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** Rows as indented, aligned columns. */
export function table(rows: readonly (readonly (string | number)[])[]): string {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, String(row[column]).length), 0));
  return rows
    .map((row) => `  ${row.map((cell, column) => String(cell).padEnd(widths[column])).join("  ")}`.trimEnd())
    .join("\n");
}

/** With commas. `toLocaleString` would load ICU, which takes a tenth of a short command's time. */
export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

/** The end of a command that goes on past faults: each of them, the result, and the exit code. */
export function reportFaults(result: { readonly faults: readonly Fault[] }, line: string, json = false): void {
  for (const fault of result.faults) tell(`error: ${describeFault(fault)}`);
  if (json) printJson(result);
  else print(line);
  process.exitCode = result.faults.length > 0 ? EXIT.failed : EXIT.done;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Ctrl-C or a scheduler's signal takes the unfinished files in `folder` with it, until the returned function is called. */
export function tidyOnSignal(folder: string, farewell?: string): () => void {
  const tidy = (signal: NodeJS.Signals): void => {
    if (existsSync(folder)) removeTemporaries(folder, "own");
    if (farewell) tell(`\n${farewell}`);
    // Exiting while ONNX Runtime is at work would abort, so the signal itself ends the process.
    process.emit("exit", 128 + constants.signals[signal]);
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.once(signal, tidy);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, tidy);
  };
}

export function tellSkipped(folder: string, skipped: readonly string[]): void {
  if (skipped.length > 0)
    tell(
      `note: ${folder}: passed over ${counted(skipped.length, "file")} with no structure's ending: ${listSome(skipped, 3)}`,
    );
}

export function describeFilters(reports: readonly { filter: string; removed: number; left: number }[]): string {
  const short = (text: string): string => (text.length > 100 ? `${text.slice(0, 99)}…` : text);
  return table([
    ["removed", "left", "filter"],
    ...reports.map(({ filter, removed, left }) => [removed, left, short(filter)]),
  ]);
}

export function describeParts(parts: readonly PartSummary[]): string {
  return parts
    .flatMap(({ name, rows, filters }) => [
      `${name}: ${counted(rows, "row")}`,
      ...(filters.some(({ removed }) => removed > 0) ? [describeFilters(filters)] : []),
    ])
    .join("\n");
}

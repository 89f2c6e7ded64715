// Loads and filters a table: filters.mjs PLAN.json RESULT.json. Run by bench/datasets.mjs.
import { readFileSync, writeFileSync } from "node:fs";
import { readTable } from "../lib/datasets/open-table.js";

const { table, filters, kept } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const start = performance.now();
const { length } = await readTable(table, { filters, columns: kept });
const seconds = [[(performance.now() - start) / 1000]];
writeFileSync(
  process.argv[3],
  JSON.stringify({ seconds, rows: length, peakBytes: process.resourceUsage().maxRSS * 1024 }),
);

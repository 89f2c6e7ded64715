import { groupBy } from "../core/collections.js";
import type { ResidueRates } from "../synthesis/relaxation.js";
import { linePanels } from "./lines.js";

const LABELS = { S2: "S²", R1: "R1 (1/s)", R2: "R2 (1/s)", NOE: "NOE" } as const;
export const MEASURES = Object.keys(LABELS) as (keyof typeof LABELS)[];

/** An SVG with a panel for each measure, and in it a line for each chain. */
export function relaxationPlot(title: string, rates: readonly ResidueRates[]): string {
  const chains = [...groupBy(rates, ({ chain }) => chain)];
  const panels = MEASURES.map((key) => ({
    label: LABELS[key],
    lines: chains.map(([chain, residues]) => ({
      name: `chain ${chain}`,
      points: residues.map((residue) => [residue.res_id, residue[key]] as const),
    })),
  }));
  return linePanels(title, "Residue", panels).source;
}

import type { CifBlock } from "../cif/document.js";

/** A small table's column, with "" for a missing value; no rows if the table is absent. */
export function column(block: CifBlock, category: string, name: string): string[] {
  return block.categories.get(category)?.strings(name) ?? [];
}

/** The values that a column gives, without the missing ones. */
export function given(block: CifBlock, category: string, name: string): string[] {
  return column(block, category, name).filter((value) => value !== "");
}

export function splitList(list: string): string[] {
  return list.split(/[\s,]+/).filter((item) => item !== "");
}

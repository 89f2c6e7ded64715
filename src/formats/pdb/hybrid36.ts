// Hybrid-36 lets a field go on past its last decimal number: after 9999 come A000 to ZZZZ, then a000 to zzzz.

/** NaN for what is no such number. A field that opens with a digit and has letters is VMD's hexadecimal. */
export function decodeHybrid36(field: string, width: number): number {
  if (/^-?\d+$/.test(field)) return Number(field);
  if (/^\d[\da-f]*$/i.test(field)) return Number.parseInt(field, 16);
  const isLower = /^[a-z][a-z\d]*$/.test(field);
  if (field.length !== width || !(isLower || /^[A-Z][A-Z\d]*$/.test(field))) return Number.NaN;
  return Number.parseInt(field, 36) + 10 ** width + (isLower ? 16 : -10) * 36 ** (width - 1);
}

/** Right-aligned; null if the field cannot hold the number. */
export function encodeHybrid36(value: number, width: number): string | null {
  if (value < 10 ** width) return String(value).length > width ? null : String(value).padStart(width);
  const block = 26 * 36 ** (width - 1);
  const past = value - 10 ** width;
  if (past >= 2 * block) return null;
  const text = ((past % block) + 10 * 36 ** (width - 1)).toString(36);
  return past < block ? text.toUpperCase() : text;
}

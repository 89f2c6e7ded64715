import { readText } from "../formats/bytes.js";

/** A list of ids, one a line. Blank lines and lines that open with `#` are passed over. */
export function readIds(file: string): string[] {
  return readText(file)
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((id) => id !== "" && !id.startsWith("#"));
}

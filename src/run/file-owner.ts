// Files whose names a user may have taken too, which are told apart by how they begin.
import { closeSync, lstatSync, openSync, readSync } from "node:fs";

/** `foreign` is anything of that name that does not begin with `opening`: a link, a folder or an unreadable file too. */
export function ownerOf(path: string, opening: string): "none" | "ours" | "foreign" {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return "none";
  if (!stats.isFile()) return "foreign";
  const head = Buffer.alloc(Buffer.byteLength(opening));
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    readSync(file, head);
    return head.toString() === opening ? "ours" : "foreign";
  } catch {
    return "foreign";
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

// PDB ids, and where a mirror of the archive keeps their entries.
import { existsSync } from "node:fs";
import { join } from "node:path";

/** In lower case, and of four characters if the entry has such an id; null if the text is no PDB id. */
export function pdbId(text: string): string | null {
  const id = text.toLowerCase().replace(/^pdb_0000(?=[1-9][a-z\d]{3}$)/, "");
  return /^([1-9][a-z\d]{3}|pdb_[a-z\d]{8})$/.test(id) ? id : null;
}

const extendedId = (id: string): string => (id.length === 4 ? `pdb_0000${id}` : id);

/** The archive's folders are named by the third- and second-last characters. */
const folderOfId = (id: string): string => id.slice(-3, -1);

/** An entry's path below a mirror. */
export const entryName = (id: string): string => `${folderOfId(id)}/${id}.cif.gz`;

/** Its path below `data/entries/` in the archive from July 2027. */
export function extendedEntryName(id: string): string {
  return `${folderOfId(id)}/${extendedId(id)}/structures/${extendedId(id)}.cif.gz`;
}

/** Where a mirror keeps an entry, if `input` is a PDB id and there is a mirror. */
export function mirrorPath(input: string, mirror: string | undefined): string | null {
  const id = pdbId(input);
  if (!mirror || !id) return null;
  const places = [entryName(id), `${id}.cif.gz`, extendedEntryName(id)]
    .map((name) => join(mirror, name))
    .flatMap((path) => [path, path.slice(0, -".gz".length)]);
  return places.find((path) => existsSync(path)) ?? places[0];
}

import { existsSync } from "node:fs";
import { join } from "node:path";

/** Where a mirror of the archive keeps an entry, if `input` is a PDB id and there is a mirror. */
export function mirrorPath(input: string, mirror: string | undefined): string | null {
  if (!mirror || !/^\d[a-z\d]{3}$/i.test(input)) return null;
  const id = input.toLowerCase();
  const places = [join(mirror, id.slice(1, 3), id), join(mirror, id)].flatMap((stem) => [
    `${stem}.cif.gz`,
    `${stem}.cif`,
  ]);
  return places.find((path) => existsSync(path)) ?? places[0];
}

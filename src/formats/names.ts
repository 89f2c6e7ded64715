// What a file's name says. It picks files out of folders and names outputs; the contents decide the format.
import { basename } from "node:path";

const COMPRESSION_ENDING = /\.(gz|gzip|zst)$/i;
const CIF_ENDING = /\.(cif|mmcif|pdbx|bcif)$/i;
const COORDINATE_ENDING = /\.(cif|mmcif|pdbx|bcif|mmjson|pdb\d*|ent|gro)$/i;
const MOLECULE_ENDING = /\.(sdf?|mol2?|smi|smiles|fasta|fa|faa|fna|fas)$/i;
const OTHER_ENDING = /\.(json|ya?ml)$/i;
const ARCHIVE_MEMBER = /^(.*\.catcif(?:\.gz|\.zst)?):([^/\\]+)$/i;

export function withoutCompression(name: string): string {
  return name.replace(COMPRESSION_ENDING, "");
}

export function hasCifEnding(name: string): boolean {
  return CIF_ENDING.test(withoutCompression(name));
}

export function hasCoordinateEnding(name: string): boolean {
  return COORDINATE_ENDING.test(withoutCompression(name));
}

export function hasMoleculeEnding(name: string): boolean {
  return MOLECULE_ENDING.test(withoutCompression(name));
}

/** `designs.catcif:d7` is the data block d7 of an archive of concatenated CIF files. */
export function archiveMember(path: string): { archive: string; member: string } | null {
  const match = ARCHIVE_MEMBER.exec(path);
  return match && { archive: match[1], member: match[2] };
}

/** The file's name less its folder, compression ending and format ending. */
export function stemOf(path: string): string {
  const name = archiveMember(path)?.member ?? withoutCompression(basename(path));
  const ending = [COORDINATE_ENDING, MOLECULE_ENDING, OTHER_ENDING].find((pattern) => pattern.test(name));
  return ending ? name.replace(ending, "") : name;
}

// POSIX ustar archives whose bytes depend on the names and contents alone: no times, owners or padding to a record.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";

const BLOCK = 512;

/** Two empty blocks end an archive. */
export const TAR_END: Uint8Array = new Uint8Array(2 * BLOCK);

/** One file of an archive: its header, contents and padding. `name` is ASCII, of at most 100 characters. */
export function tarMember(name: string, contents: Uint8Array): Uint8Array[] {
  const header = Buffer.alloc(BLOCK);
  const octal = (value: number, offset: number, digits: number): number =>
    header.write(value.toString(8).padStart(digits, "0"), offset);
  header.write(name, 0, 100);
  octal(0o644, 100, 7); // mode
  octal(0, 108, 7); // owner
  octal(0, 116, 7); // group
  octal(contents.length, 124, 11);
  octal(0, 136, 11); // time
  header.write("        0", 148); // the checksum counts its own field as spaces; type 0 is a plain file
  header.write("ustar\u000000", 257);
  octal(
    header.reduce((sum, byte) => sum + byte, 0),
    148,
    6,
  );
  header[154] = 0;
  return [header, contents, TAR_END.subarray(0, (BLOCK - (contents.length % BLOCK)) % BLOCK)];
}

/** The contents of one file of such an archive; null if it has none of that name. */
export function readTarMember(path: string, name: string): Uint8Array | null {
  const file = openSync(path, "r");
  try {
    const header = Buffer.alloc(BLOCK);
    const end = fstatSync(file).size;
    for (let at = 0; readSync(file, header, 0, BLOCK, at) === BLOCK && header[0] !== 0; ) {
      const size = Number.parseInt(header.toString("latin1", 124, 135), 8);
      if (!(size >= 0 && at + BLOCK + size <= end)) break;
      if (header.toString("latin1", 0, header.indexOf(0)) === name) {
        const contents = new Uint8Array(size);
        return readSync(file, contents, 0, size, at + BLOCK) === size ? contents : null;
      }
      at += BLOCK * (1 + Math.ceil(size / BLOCK));
    }
    return null;
  } finally {
    closeSync(file);
  }
}

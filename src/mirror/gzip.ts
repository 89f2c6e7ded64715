import { createReadStream } from "node:fs";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";

/** What is wrong with a gzip file, by its own checksum and length; null if nothing is. It takes little memory. */
export async function gzipProblem(path: string): Promise<string | null> {
  let size = 0;
  const counter = new Writable({
    write(chunk: Uint8Array, _, done): void {
      size += chunk.length;
      done();
    },
  });
  try {
    await pipeline(createReadStream(path), createGunzip({ chunkSize: 2 ** 18 }), counter);
    return size > 0 ? null : "the file is empty";
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    if (!code.startsWith("Z_")) throw error;
    return code === "Z_BUF_ERROR" ? "the gzip data is cut off" : `the file is not whole gzip data (${message})`;
  }
}

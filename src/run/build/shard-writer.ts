import { createHash } from "node:crypto";
import { join } from "node:path";
import { AtomicFile } from "../../core/files.js";
import { TAR_END, tarMember } from "../../formats/tar.js";
import type { ShardRecord } from "./manifest.js";

/** Writes one WebDataset shard as its examples arrive, so only one is in memory. */
export class ShardWriter {
  readonly #file: AtomicFile;
  readonly #hash = createHash("sha256");
  #size = 0;
  #examples = 0;

  constructor(
    folder: string,
    private readonly name: string,
    private readonly firstPosition: number,
  ) {
    this.#file = new AtomicFile(join(folder, name));
  }

  #write(chunk: Uint8Array): void {
    this.#file.write(chunk);
    this.#hash.update(chunk);
    this.#size += chunk.length;
  }

  add(example: Uint8Array): void {
    const position = this.firstPosition + this.#examples;
    for (const chunk of tarMember(`${position}.safetensors`, example)) this.#write(chunk);
    this.#examples++;
  }

  commit(): ShardRecord {
    this.#write(TAR_END);
    this.#file.commit();
    return {
      name: this.name,
      first_position: this.firstPosition,
      examples: this.#examples,
      size: this.#size,
      sha256: this.#hash.digest("hex"),
    };
  }

  discard(): void {
    this.#file.discard();
  }
}

import type * as MessagePack from "@msgpack/msgpack";
import { lazyPackage } from "../core/lazy.js";

export const messagePack = lazyPackage<typeof MessagePack>("@msgpack/msgpack");

/** Whether the first byte is that of a fixmap, a map 16 or a map 32. */
export function opensMap(bytes: Uint8Array): boolean {
  return (bytes[0] & 0xf0) === 0x80 || bytes[0] === 0xde || bytes[0] === 0xdf;
}

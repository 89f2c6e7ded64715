import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compressZstd, decompressZstd } from "../../src/formats/zstd.js";

const TEXT = Buffer.from("ATOM      1  CA  GLY A   1\n".repeat(40_000));
/** TEXT piped through the program `zstd -19`. Such a frame has a checksum, and does not state its size. */
const FRAME = Buffer.from(
  "KLUv/QRoBAEAsoEFC8DrdjQw0qpvxyYLwL/fyDee/09lDQEAi/97PsdUAAAAAQD9//X/uQYCRAAAAAEA/f85AAJEAAAAAQD9/zkAAkQAAAABAP3/OQACRAAAAAEA/f85AAJEAAAAAQD9/zkAAkQAAAABAP3/OQACPQAAAAEAvfoOgGxCmLI=",
  "base64",
);
const NO_LIMIT = 2 ** 30;

const isSame = (found, wanted) => typeof found !== "string" && Buffer.compare(found, wanted) === 0;

test("the zstd program's frames are read, one or several", () => {
  expect(isSame(decompressZstd(FRAME, NO_LIMIT), TEXT)).toBe(true);
  expect(isSame(decompressZstd(Buffer.concat([FRAME, FRAME]), NO_LIMIT), Buffer.concat([TEXT, TEXT]))).toBe(true);
});

test("any bytes come back from their frame", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 3000, size: "max" }), (bytes) => {
      expect(isSame(decompressZstd(compressZstd(bytes), NO_LIMIT), bytes)).toBe(true);
    }),
  );
});

test("repeats are compressed", () => {
  expect(compressZstd(TEXT).length).toBeLessThan(TEXT.length / 1000);
});

test("the memory grows for a large input, and small ones still work after it", () => {
  const large = Buffer.alloc(2 ** 26, createHash("shake256", { outputLength: 4099 }).digest());
  expect(isSame(decompressZstd(compressZstd(large), NO_LIMIT), large)).toBe(true);
  expect(isSame(decompressZstd(FRAME, NO_LIMIT), TEXT)).toBe(true);
});

test("a frame that is cut off, damaged or over the limit is told apart", () => {
  const damaged = Buffer.from(FRAME);
  damaged[FRAME.length - 1] ^= 1;
  expect(decompressZstd(FRAME.subarray(0, FRAME.length >> 1), NO_LIMIT)).toBe("cut off");
  expect(decompressZstd(damaged, NO_LIMIT)).toBe("damaged");
  expect(decompressZstd(FRAME, TEXT.length - 1)).toBe("too large");
  expect(isSame(decompressZstd(FRAME, TEXT.length), TEXT)).toBe(true);
});

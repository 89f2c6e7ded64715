// Reuses large buffers. The system hands out a new one a page at a time, which costs several times more than clearing an old one.

const LEAST_BYTES = 2 ** 18;
const MOST_KEPT = 16;

const lent = new WeakSet<ArrayBufferLike>();
/** The smallest first. */
let spare: ArrayBuffer[] = [];

/** A buffer of at least `size` bytes, whose first `size` bytes are zero. */
export function zeroedBytes(size: number): ArrayBuffer {
  if (size < LEAST_BYTES) return new ArrayBuffer(size);
  const at = spare.findIndex(({ byteLength }) => byteLength >= size);
  // If none is large enough, `at` is −1 and the largest is let go, so that the new buffer takes its place.
  const [found] = spare.splice(at, 1);
  if (at >= 0) new Uint8Array(found, 0, size).fill(0);
  const buffer = at < 0 ? new ArrayBuffer(size) : found;
  lent.add(buffer);
  return buffer;
}

/** Keeps a buffer that `zeroedBytes` gave, for reuse. Any other buffer is ignored. */
export function takeBack(buffer: ArrayBufferLike): void {
  if (!lent.has(buffer)) return;
  lent.delete(buffer);
  spare = [...spare, buffer as ArrayBuffer].sort((a, b) => a.byteLength - b.byteLength).slice(-MOST_KEPT);
}

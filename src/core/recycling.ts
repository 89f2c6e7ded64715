// The system hands out a large block a page at a time, which costs several times more than clearing one that is at hand.

const LEAST_BYTES = 2 ** 18;
const MOST_KEPT = 16;

const lent = new WeakSet<ArrayBufferLike>();
/** The smallest first. */
let spare: ArrayBuffer[] = [];

/** At least so many bytes, of which those are 0. */
export function zeroedBytes(size: number): ArrayBuffer {
  if (size < LEAST_BYTES) return new ArrayBuffer(size);
  const at = spare.findIndex(({ byteLength }) => byteLength >= size);
  // The largest was too small, and the new one takes its place.
  const [found] = spare.splice(at, 1);
  const buffer = at < 0 ? new ArrayBuffer(size) : (new Uint8Array(found, 0, size).fill(0).buffer as ArrayBuffer);
  lent.add(buffer);
  return buffer;
}

/** Takes back what `zeroedBytes` gave, and passes over anything else. */
export function takeBack(buffer: ArrayBufferLike): void {
  if (lent.delete(buffer))
    spare = [...spare, buffer as ArrayBuffer].sort((a, b) => a.byteLength - b.byteLength).slice(-MOST_KEPT);
}

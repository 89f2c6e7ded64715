import { HEAP_START, Kernel } from "./wasm.js";

interface Exports {
  nearest(row: number, rows: number, count: number, stride: number): number;
  hasAlike(row: number, rows: number, count: number, stride: number, gap: number, share: number): number;
}

/** Rows of bytes of one width, to compare other rows with. */
export class RowMatcher {
  readonly #kernel = new Kernel<Exports>("rows");
  readonly #stride: number;
  /** The row that is compared, then those that were added. */
  readonly #memory: Uint8Array;
  #count = 0;

  /** @param gap a byte that `hasAlike` passes over. It also fills each row up to the stride. */
  constructor(
    width: number,
    capacity: number,
    private readonly gap = 255,
  ) {
    this.#stride = 16 * Math.ceil(width / 16);
    const size = (capacity + 1) * this.#stride;
    this.#memory = new Uint8Array(this.#kernel.reserve(HEAP_START + size), HEAP_START, size).fill(gap);
  }

  add(row: Readonly<Uint8Array>): void {
    this.#count++;
    this.#memory.set(row, this.#count * this.#stride);
  }

  /** The first of the added rows that has the most bytes in common with this one. */
  nearest(row: Readonly<Uint8Array>): number {
    this.#memory.set(row);
    return this.#kernel.exports.nearest(HEAP_START, HEAP_START + this.#stride, this.#count, this.#stride);
  }

  /** Whether an added row equals this one in more than `share` of the places where neither has a gap. */
  hasAlike(row: Readonly<Uint8Array>, share: number): boolean {
    this.#memory.set(row);
    return (
      this.#kernel.exports.hasAlike(
        HEAP_START,
        HEAP_START + this.#stride,
        this.#count,
        this.#stride,
        this.gap,
        share,
      ) !== 0
    );
  }
}

/** Bounds on work, far above any real entry, so that a damaged file is refused before it exhausts the machine. */
export const LIMITS = {
  /** Text and token offsets share one 4 GiB WebAssembly memory. */
  unpackedBytes: 2 ** 30,
  /** Operators in one assembly expression. The largest capsids have a few thousand. */
  operatorProducts: 1_000_000,
  /** Atoms of an expanded assembly. */
  assemblyAtoms: 100_000_000,
  /** The product of the lengths of two sequences that are aligned whole. */
  alignmentCells: 2 ** 31 - 1,
  /** Voxels of a density map. Blurring one takes 8 bytes for each. */
  mapVoxels: 2 ** 28,
  /** One dense tensor, or one example file. */
  exampleBytes: 2 ** 31 - 1,
} as const;

import { dirname } from "node:path";
import { memoize } from "../core/collections.js";
import { maskToRows, sequence } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { makeFolder, writeAtomically } from "../core/files.js";
import { Tensor, type TensorRecord } from "../core/tensor.js";
import { writeSafetensors } from "../formats/safetensors.js";
import type { Coordinates } from "../geometry/motion.js";
import { parseCoordinates } from "../parse/coordinates.js";
import type { Entry } from "../parse/entry.js";
import { AS_OBSERVED } from "../parse/load-any.js";
import { byAuthor } from "../parse/observed.js";
import { type ParseOptions, type ParseSettings, resolveParseOptions } from "../parse/options.js";
import { AtomArray } from "../structure/atom-array.js";
import { AtomArrayStack } from "../structure/stack.js";
import { encodeStructure, writeStructure } from "../write/write.js";
import type { Topology } from "./topology.js";

const NAME = "peptide";

/** Annotations and bonds. The parse keeps these atoms in their order. */
const annotated = memoize((topology: Topology) => {
  const file = topology.toFile(NAME, new Float32Array(3 * topology.atoms.length));
  return byAuthor(parseCoordinates(file, "components", resolveParseOptions(AS_OBSERVED)).asymUnit.atoms);
});

/** Structures of one sequence. `generatePeptides` makes it. */
export class PeptideBatch {
  readonly #topology: Topology;
  /** [structures, atoms, 3], in Å. */
  readonly coords: Tensor<"F32">;

  /** @internal */
  constructor(topology: Topology, coords: Tensor<"F32">) {
    this.#topology = topology;
    this.coords = coords;
  }

  get length(): number {
    return this.coords.shape[0];
  }

  /** The CCD codes of each chain. */
  get chainSequences(): string[][] {
    return this.#topology.chains.map((chain) => chain.map(({ code }) => code));
  }

  /** Names, elements, chains, bonds and the rest. `res_id` counts from 1 over all chains. It has no coordinates: see `coords`. */
  get atoms(): AtomArray {
    const atoms = annotated(this.#topology);
    return atoms.with({}, { coord: new Float32Array(3 * atoms.length).fill(Number.NaN) });
  }

  #checked(index: number): number {
    if (Number.isInteger(index) && index >= -this.length && index < this.length)
      return index < 0 ? index + this.length : index;
    throw new UsageError({
      code: "peptide/index",
      problem: `a batch of ${this.length} has no structure ${index}`,
      fix: "Count from 0, or back from -1.",
    });
  }

  /** [atoms, 3] of one structure, not copied. Negative indices count from the end. */
  coordOf(index: number): Coordinates {
    const size = 3 * this.coords.shape[1];
    return this.coords.data.subarray(this.#checked(index) * size).subarray(0, size);
  }

  /** A batch of one index, of a list of them, or of a mask, which is booleans or a `Uint8Array`. */
  select(which: number | readonly number[] | readonly boolean[] | Int32Array | Uint8Array): PeptideBatch {
    const list = typeof which === "number" ? [which] : Array.from<number | boolean, number>(which, Number);
    const isMask = which instanceof Uint8Array || (Array.isArray(which) && typeof which[0] === "boolean");
    if (isMask && list.length !== this.length)
      throw new UsageError({
        code: "peptide/index",
        problem: `the mask has ${list.length} values for ${this.length} structures`,
        fix: "Give one for each.",
      });
    const rows = isMask ? [...maskToRows(Uint8Array.from(list))] : list;
    const coords = Tensor.zeros("F32", [rows.length, ...this.coords.shape.slice(1)]);
    for (const [at, row] of rows.entries()) coords.data.set(this.coordOf(row), 3 * at * coords.shape[1]);
    return new PeptideBatch(this.#topology, coords);
  }

  /** As an array's `slice`. */
  slice(start?: number, end?: number): PeptideBatch {
    return this.select(sequence(this.length).slice(start, end));
  }

  toStack(): AtomArrayStack {
    const later = Array.from(sequence(this.length).subarray(1), (index) => this.coordOf(index));
    return new AtomArrayStack(annotated(this.#topology).with({}, { coord: this.coordOf(0) }), later);
  }

  /** What `parse` would give for a file of one structure, and so a pipeline's input. */
  toEntry(index = 0, options: ParseOptions = {}): Entry {
    return this.entryWith(index, NAME, resolveParseOptions(options));
  }

  /** @internal */
  entryWith(index: number, name: string, settings: ParseSettings): Entry {
    return parseCoordinates(this.#topology.toFile(name, this.coordOf(index)), "components", settings);
  }

  toPdb(index = 0): string {
    return Buffer.from(encodeStructure(this.select(index).toStack(), "pdb")).toString();
  }

  /** `coords`, and for each atom `residue_indices` from 1 and `atomic_numbers`. The metadata has the names, as JSON. */
  toRecord(): TensorRecord {
    const { atoms, residueOfAtom, chainIds } = this.#topology;
    const metadata = {
      sequence: this.chainSequences.flat(),
      atom_names: atoms.map(({ name }) => name),
      atom_chain_ids: Array.from(residueOfAtom, (residue) => chainIds[residue]),
    };
    return {
      tensors: {
        coords: this.coords,
        residue_indices: Tensor.vector(
          "I32",
          residueOfAtom.map((residue) => residue + 1),
        ),
        atomic_numbers: Tensor.vector("U8", new Uint8Array(annotated(this.#topology).get("atomic_number"))),
      },
      metadata: Object.fromEntries(Object.entries(metadata).map(([key, names]) => [key, JSON.stringify(names)])),
    };
  }

  /** Every structure, as `.safetensors` or as the models of any format that `writeStructure` has. It makes the folder. */
  save(path: string): void {
    if (!/\.safetensors$/i.test(path)) {
      writeStructure(this.toStack(), path);
      return;
    }
    makeFolder(dirname(path));
    writeAtomically(path, [writeSafetensors(this.toRecord())]);
  }
}

/** One structure or several of the same atoms. */
export type Ensemble = AtomArray | AtomArrayStack | PeptideBatch;

export function membersOf(ensemble: Ensemble): { atoms: AtomArray; coords: readonly Coordinates[] } {
  if (ensemble instanceof AtomArray) return { atoms: ensemble, coords: [ensemble.coord] };
  if (ensemble instanceof AtomArrayStack) return ensemble;
  if (ensemble instanceof PeptideBatch)
    return { atoms: ensemble.atoms, coords: Array.from(sequence(ensemble.length), (at) => ensemble.coordOf(at)) };
  throw new UsageError({
    code: "ensemble/kind",
    problem: "this is no AtomArray, AtomArrayStack or PeptideBatch",
    fix: "Read a file with loadModels, or give an entry's asymUnit.",
  });
}

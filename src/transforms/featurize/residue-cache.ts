// Descriptors that another model has stored for each component's atoms.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { textToStrings } from "../../core/column.js";
import { ParseError, TransformError } from "../../core/errors.js";
import { sha256 } from "../../core/files.js";
import { Tensor } from "../../core/tensor.js";
import { tensorOf } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { type NamedBytes, readSource, readText } from "../../formats/bytes.js";
import { readTorch } from "../../formats/torch.js";
import { chance, ignored, seeded, stepSeed } from "../arguments.js";

interface Descriptors {
  readonly atomNames: readonly string[];
  /** Of `values`: [conformers, atoms, size]. */
  readonly shape: readonly number[];
  readonly values: ArrayLike<number>;
}

declare module "../../dataflow/example.js" {
  interface Fields {
    readonly residueCache: ResidueCache;
    /** For each `res_id_global`, which of its component's cached conformers serve. */
    readonly conformerIndices: ReadonlyMap<number, readonly number[]>;
  }
}

export interface ResidueCache {
  /** By residue name. */
  readonly residues: ReadonlyMap<string, Descriptors>;
  /** Of each descriptor; empty if none are stored. */
  readonly mean: ArrayLike<number>;
  readonly std: ArrayLike<number>;
}

function numbersOf(value: unknown): Pick<Descriptors, "shape" | "values"> {
  if (value instanceof Tensor) return { shape: value.shape, values: value.data as Float32Array };
  const shape: number[] = [];
  for (let inner = value; Array.isArray(inner); inner = inner[0]) shape.push(inner.length);
  return { shape, values: [value ?? []].flat(3).map(Number) };
}

function readStored(file: NamedBytes): Readonly<Record<string, unknown>> {
  if (!file.name.endsWith(".json")) return Object(readTorch(file));
  try {
    return Object(JSON.parse(readText(file.name)));
  } catch (cause) {
    throw new ParseError(
      { code: "cache/form", file: file.name, problem: "it is not JSON", fix: "Write it again." },
      { cause },
    );
  }
}

function descriptorsIn(file: NamedBytes): Descriptors {
  const stored = readStored(file);
  const atomNames = [stored.atom_names ?? []].flat().map(String);
  const { shape, values } = numbersOf(stored.descriptors);
  if (shape.length === 3 && shape[1] === atomNames.length && values.length === shape[0] * shape[1] * shape[2])
    return { atomNames, shape, values };
  const problem = `descriptors has the shape [${shape.join(", ")}] for ${atomNames.length} atom_names`;
  throw new ParseError({
    code: "cache/form",
    file: file.name,
    problem,
    fix: "Store descriptors as [conformers, atoms, size].",
  });
}

export const LoadCachedResidueLevelData = defineTransform({
  name: "LoadCachedResidueLevelData",
  summary:
    "Reads `descriptors` and `atom_names` from `<dir>/<first letter>/<name>/<name>.pt` for each residue name that has a file. No pickle is run, so a stored RDKit `mol` is not read; use `conformer_library` for its conformers.",
  args: z.strictObject({
    dir: z.string(),
    sharding_depth: z.int().min(0).default(1).describe("folders of one letter each"),
    file_extension: z.enum([".pt", ".pkl", ".json"]).default(".pt"),
    metadata_file: z.string().nullable().default("global_stats.pt").describe("in `dir`, with `mean` and `std`"),
    keys_to_load: ignored("the two keys are read"),
  }),
  needs: ["atoms"],
  gives: ["residueCache", "inputs"],
  apply: ({ atoms, inputs: earlier }, { dir, sharding_depth, file_extension, metadata_file }) => {
    if (!existsSync(dir))
      throw new TransformError({ code: "io/enoent", file: dir, problem: "no such folder", fix: "Check the path." });
    const inputs = { ...earlier };
    const open = (...parts: string[]): NamedBytes | null => {
      const file = existsSync(join(dir, ...parts)) ? readSource(join(dir, ...parts)) : null;
      if (file) inputs[resolve(file.name)] = sha256(file.bytes);
      return file;
    };
    const residues = new Map<string, Descriptors>();
    for (const name of new Set(textToStrings(atoms.perResidue("res_name")))) {
      const file = /^\w+$/.test(name) ? open(...name.slice(0, sharding_depth), name, name + file_extension) : null;
      if (file) residues.set(name, descriptorsIn(file));
    }
    const statistics = metadata_file === null ? null : open(metadata_file);
    const [mean, std] = ["mean", "std"].map((key) => numbersOf(statistics && readStored(statistics)[key]).values);
    return { residueCache: { residues, mean, std }, inputs };
  },
});

export const RandomSubsampleCachedConformers = defineTransform({
  name: "RandomSubsampleCachedConformers",
  summary:
    "Draws which of the stored conformers each residue takes. Without replacement it takes all, shuffled, if there are too few.",
  args: z.strictObject({
    n_conformers: z.int().min(1),
    seed: stepSeed,
    sample_with_replacement: z.boolean().default(true),
  }),
  needs: ["atoms", "residueCache", "@res_id_global"],
  gives: ["conformerIndices"],
  apply: ({ atoms, residueCache }, { n_conformers: length, seed, sample_with_replacement }, given) => {
    const rng = seeded(given, seed);
    const ids = atoms.perResidue("res_id_global");
    const drawn = textToStrings(atoms.perResidue("res_name")).flatMap((name, residue): [number, number[]][] => {
      const [count = 0] = residueCache.residues.get(name)?.shape ?? [];
      if (count === 0) return [];
      return [
        [
          ids[residue],
          sample_with_replacement ? Array.from({ length }, () => rng.integer(count)) : rng.sample(count, length),
        ],
      ];
    });
    return { conformerIndices: new Map(drawn) };
  },
});

export const FeaturizeAtomLevelEmbeddings = defineTransform({
  name: "FeaturizeAtomLevelEmbeddings",
  summary:
    "Each atom's stored descriptors by its name, standardized, as [conformers, atoms, size], with their mean and whether it has any. Absent ones are 0.",
  args: z.strictObject({
    ignore_res_names: z.array(z.string()).nullable().default(null),
    mask_rdkit_conformers: z
      .boolean()
      .default(false)
      .describe("atoms that have descriptors get `ref_pos` 0 and `ref_mask` false"),
    threshold: z.number().positive().default(1000).describe("an atom with a stored value beyond this has none"),
    p_dropout_atom_level_embeddings: chance.default(0).describe("the chance that no atom of the example has any"),
    embedding_dim: z.int().min(1).nullable().default(null).describe("null for the stored size"),
    n_conformers: z.int().min(1).nullable().default(null).describe("null for as many as were drawn"),
  }),
  needs: ["atoms", "residueCache", "conformerIndices", "@res_id_global"],
  gives: [
    "feats.atom_level_embedding",
    "feats.mean_atom_level_embedding",
    "feats.has_atom_level_embedding",
    "#featurized",
  ],
  declare: ({ mask_rdkit_conformers }) => ({ needs: mask_rdkit_conformers ? ["feats.ref_pos", "feats.ref_mask"] : [] }),
  apply: (example, args, rng) => {
    const {
      atoms,
      residueCache: { residues, mean, std },
      conformerIndices,
    } = example;
    const size = args.embedding_dim ?? [...residues.values()][0]?.shape[2] ?? mean.length;
    const count =
      args.n_conformers ?? Math.max(1, ...new Set(Array.from(conformerIndices.values(), ({ length }) => length)));
    const all = Tensor.zeros("F32", [count, atoms.length, size]);
    const means = Tensor.zeros("F32", [atoms.length, size]);
    const has = Tensor.zeros("BOOL", [atoms.length]);
    const isDropped = rng.uniform() < args.p_dropout_atom_level_embeddings;
    for (let atom = 0; atom < atoms.length && !isDropped; atom++) {
      const name = atoms.at("res_name", atom);
      const stored = residues.get(name);
      const drawn = conformerIndices.get(atoms.at("res_id_global", atom));
      const slot = stored?.atomNames.indexOf(atoms.at("atom_name", atom)) ?? -1;
      if (!stored || !drawn || slot < 0 || args.ignore_res_names?.includes(name)) continue;
      if (stored.shape[2] !== size)
        throw new TransformError({
          code: "cache/form",
          problem: `${name} has ${stored.shape[2]} descriptors an atom, not ${size}`,
          fix: "Check embedding_dim and the cache.",
        });
      const valueAt = (at: number): number =>
        stored.values[(drawn[Math.floor(at / size) % drawn.length] * stored.shape[1] + slot) * size + (at % size)];
      const values = Float32Array.from({ length: count * size }, (_, at) => valueAt(at));
      if (!values.every((value) => Math.abs(value) <= args.threshold)) continue;
      has.data[atom] = 1;
      for (const [at, value] of values.entries()) {
        const standard = (value - (mean[at % size] ?? 0)) / (std[at % size] || 1);
        all.data[(Math.floor(at / size) * atoms.length + atom) * size + (at % size)] = standard;
        means.data[atom * size + (at % size)] += standard / count;
      }
    }
    const cleared = (name: string, width: number): Record<string, Tensor> => {
      const { dtype, shape, data } = tensorOf(example, name) as Tensor<"F32">;
      return {
        [name]: new Tensor(
          dtype,
          shape,
          data.map((value, at) => (has.data[Math.floor(at / width)] ? 0 : value)),
        ),
      };
    };
    return {
      ...(args.mask_rdkit_conformers && { ...cleared("feats.ref_pos", 3), ...cleared("feats.ref_mask", 1) }),
      "feats.atom_level_embedding": all,
      "feats.mean_atom_level_embedding": means,
      "feats.has_atom_level_embedding": has,
    };
  },
});

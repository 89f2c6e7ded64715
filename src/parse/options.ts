import { z } from "zod";
import { syncedCcd } from "../chemistry/ccd/dictionary.js";
import { UsageError } from "../core/errors.js";
import { checkOptions } from "../core/schema.js";
import type { FileFormat } from "../formats/detect.js";
import type { ExtraField } from "../formats/structure-file.js";
import { CRYSTALLIZATION_AIDS } from "../structure/residue-names.js";

/** An id or code that YAML may have read as a number. */
export const idSchema = z.union([z.string().min(1), z.int()]).transform(String);
/** A component code, in upper case. */
export const codeSchema = idSchema.transform((code) => code.toUpperCase());

const scalar = z.union([z.string(), z.number(), z.nan(), z.boolean()]);
const fieldSpec = z.strictObject({
  default: scalar.optional(),
  dtype: z.enum(["str", "int", "float", "bool"]).optional(),
});
const BOND_POLICIES = ["keep", "warn", "filter", "raise"] as const;

function dtypeOf(value: unknown): ExtraField["dtype"] {
  if (typeof value === "number") return "float";
  return typeof value === "boolean" ? "bool" : "str";
}

function toFields(given: string[] | Record<string, z.output<typeof fieldSpec>> | null): ExtraField[] {
  if (Array.isArray(given)) return given.map((name) => ({ name, dtype: "str" }));
  return Object.entries(given ?? {}).map(([name, spec]) => ({
    name,
    dtype: spec.dtype ?? dtypeOf(spec.default),
    default: spec.default,
  }));
}

/** The format that each `file_type` means. */
export const FILE_TYPES = {
  cif: "cif",
  mmcif: "cif",
  pdbx: "cif",
  bcif: "bcif",
  mmjson: "mmjson",
  pdb: "pdb",
  pdb1: "pdb",
  ent: "pdb",
  gro: "gro",
  sdf: "sdf",
  mol: "sdf",
  mol2: "mol2",
  smiles: "smiles",
  fasta: "fasta",
} as const satisfies Record<string, FileFormat>;

export const parseSchema = z.strictObject({
  preset: z
    .enum(["default", "rcsb", "lightweight", "annotations_only", "minimal"])
    .default("default")
    .describe("a set of defaults for the other options"),
  add_missing_atoms: z
    .boolean()
    .default(true)
    .describe("add absent atoms and residues as unresolved, and settle the chemistry of links"),
  hydrogen_policy: z.enum(["keep", "remove"]).default("keep").describe("keep, or remove and count them in nhyd"),
  remove_waters: z.boolean().default(true).describe("drop HOH and DOD"),
  remove_ccds: z
    .array(codeSchema)
    .nullable()
    .default([...CRYSTALLIZATION_AIDS])
    .describe("a list of components to drop, unless they are linked to others"),
  solvent_only_policy: z
    .enum(["keep", "raise"])
    .default("keep")
    .describe("keep or raise, for a file that holds nothing but waters and components of remove_ccds"),
  add_bond_types_from_struct_conn: z
    .array(z.enum(["covale", "disulf", "metalc"]))
    .default(["covale"])
    .describe("a list of covale, disulf and metalc"),
  struct_conn_distance_policy: z
    .enum(BOND_POLICIES)
    .default("filter")
    .describe("keep, warn, filter or raise, for a struct_conn link that is too long"),
  long_bond_policy: z
    .enum([...BOND_POLICIES, "warn_nonstandard_only", "filter_nonstandard_only", "raise_nonstandard_only"])
    .default("warn")
    .describe("the same for any bond, by coordinates; the suffix _nonstandard_only exempts standard polymer residues"),
  convert_mse_to_met: z.boolean().default(false).describe("turn selenomethionine into methionine"),
  fix_arginines: z.boolean().default(true).describe("make NH1 the nitrogen nearer to CD"),
  fix_ligands_at_symmetry_centers: z
    .boolean()
    .default(true)
    .describe("drop copies of a ligand that lie on each other in an assembly"),
  add_id_and_entity_annotations: z
    .boolean()
    .default(true)
    .describe("add the ids and entities of chains, units and molecules"),
  model: z
    .union([z.int().refine((position) => position !== 0, "models count from 1"), z.literal("all"), z.null()])
    .default("all")
    .describe("all, or a position from 1; a negative one counts from the end"),
  altloc: idSchema.default("first").describe("first, random_per_chain, random_clash_aware, or a tag such as B"),
  altloc_seed: z.int().min(0).nullable().default(null).describe("the seed of the random altloc modes; null is 0"),
  build_assembly: z
    .union([idSchema, z.array(idSchema), z.null()])
    .default("all")
    .describe("all, first, an id or a list of ids, or null for none"),
  extra_fields: z
    .union([z.array(z.string()), z.record(z.string(), fieldSpec), z.null()])
    .default(null)
    .describe(
      "more atom_site columns: a list of names, or {name: {default, dtype}} with dtype str, int, float or bool",
    ),
  cif_ccd_on_mismatch: z
    .enum(["error_heavy", "error", "ignore"])
    .default("error_heavy")
    .describe(
      "when the file's definition of a component has other atom names than the CCD: error_heavy, error, or ignore to use the file's",
    ),
  file_type: z
    .enum(Object.keys(FILE_TYPES) as (keyof typeof FILE_TYPES)[])
    .nullable()
    .default(null)
    .describe("the format, for contents that do not show theirs"),
  ligands: z
    .record(z.string(), z.string().min(1))
    .default({})
    .describe("chemistry for codes outside the CCD: {LIG: a SMILES, or an SDF, MOL2 or component file}"),
  ccd_mirror_path: z
    .string()
    .nullable()
    .default(null)
    .describe("a folder of <code>.cif components that override the CCD, or a packed dictionary"),
  keep_cif_block: z.boolean().default(false).describe("keep the file's tables as cifBlock"),
  cache_dir: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe("a folder in which parsed entries are kept and found; null is ATOMLOOM_CACHE, if the cache is used"),
  save_to_cache: z.boolean().nullable().default(null).describe("keep the entry; null is true with a cache_dir"),
  load_from_cache: z
    .boolean()
    .nullable()
    .default(null)
    .describe("take a kept entry; null is true with a cache_dir, and in index, build and stream"),
});

/** They change no result. */
export const CACHE_OPTIONS: readonly string[] = ["cache_dir", "save_to_cache", "load_from_cache"];

/** The options of `parse`, under AtomWorks' names. */
export type ParseOptions = z.input<typeof parseSchema>;
export type ParseSettings = z.output<typeof parseSchema>;

const LIGHTWEIGHT: ParseOptions = { add_missing_atoms: false };
const ANNOTATIONS_ONLY: ParseOptions = { ...LIGHTWEIGHT, fix_arginines: false, long_bond_policy: "keep" };
const PRESETS: Readonly<Record<string, ParseOptions>> = {
  rcsb: { convert_mse_to_met: true },
  lightweight: LIGHTWEIGHT,
  annotations_only: ANNOTATIONS_ONLY,
  minimal: { ...ANNOTATIONS_ONLY, add_id_and_entity_annotations: false, remove_waters: false, remove_ccds: [] },
};

/** Columns that every parse keeps, so asking for them needs no default. */
const ALWAYS_KEPT = [
  "atom_id",
  "b_factor",
  "occupancy",
  "charge",
  "label_alt_id",
  "label_entity_id",
  "auth_asym_id",
  "auth_seq_id",
  "pdbx_PDB_ins_code",
];

export function extraFieldsOf({ extra_fields }: ParseSettings): ExtraField[] {
  return toFields(extra_fields).filter(({ name }) => !ALWAYS_KEPT.includes(name));
}

/** Checks options and fills in the preset's and the other defaults. Its result is valid input again. */
export function resolveParseOptions(options: unknown = {}): ParseSettings {
  const { preset } = checkOptions(parseSchema, options, "parse option");
  const stated = Object.entries(options ?? {}).filter(([, value]) => value !== undefined);
  const settings = checkOptions(
    parseSchema,
    { ccd_mirror_path: syncedCcd(), ...PRESETS[preset], ...Object.fromEntries(stated) },
    "parse option",
  );
  const unfilled = extraFieldsOf(settings).find((field) => field.default === undefined);
  if (unfilled && settings.add_missing_atoms) {
    throw new UsageError({
      code: "option/invalid",
      problem: `the extra field ${unfilled.name} has no default for the atoms that are added`,
      fix: `Write extra_fields={${unfilled.name}: {default: …}}, or set add_missing_atoms=false.`,
    });
  }
  return settings;
}

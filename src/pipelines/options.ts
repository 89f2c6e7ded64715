// The arguments that pipelines share.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import { areChances, onlyIf } from "../dataflow/routes.js";
import { codeSchema } from "../parse/options.js";
import { UNKNOWN_LIGAND } from "../structure/residue-names.js";
import { chance } from "../transforms/arguments.js";
import { msaArguments } from "../transforms/msa/load.js";
import { sourcesFault, templateSources } from "../transforms/templates/choose.js";
import { StoreAtomArray } from "../transforms/tensorize/atom-array.js";

/** AlphaFold 3 crops a larger assembly from the polymers nearest an anchor (supplement, section 2.5.4). */
const MOST_POLYMER_UNITS = 20;

export const sharedSchema = z.strictObject({
  is_inference: z
    .boolean()
    .default(false)
    .describe("no crop, the first templates, and unknown ligands (UNL) stay; a sequence needs no coordinates"),
  undesired_res_names: z
    .array(codeSchema)
    .optional()
    .describe("a list of components: as ligands they are removed, in polymers replaced or atomized"),
  crop_size: z.int().min(1).nullable().default(384).describe("tokens in a crop, or null for no crop"),
  crop_contiguous_probability: chance.optional().describe("the chance of a contiguous crop; 0.5, or 1 less the other"),
  crop_spatial_probability: chance.optional().describe("the chance of a spatial crop; both 0 means no crop"),
  crop_center_cutoff_distance: z
    .number()
    .positive()
    .default(15)
    .describe("how near another unit, in Å, a spatial crop's centre must be"),
  ...msaArguments,
  dense_msa: z.boolean().default(true).describe("unpaired rows of different chains share rows"),
  n_recycles: z.int().min(1).default(5).describe("how often the MSA's rows are drawn"),
  ...templateSources,
  template_from_input: z
    .string()
    .nullable()
    .default(null)
    .describe("an expression for the input's atoms that are their chain's one template"),
  template_min_seq_similarity: z.number().default(10).describe("the least identity of a template, in percent"),
  template_max_seq_similarity: z.number().default(60).describe("the most identity of a template, in percent"),
  template_min_length: z.int().min(0).default(10).describe("the fewest residues of a template"),
});

export const cropSchema = sharedSchema
  .pick({
    crop_size: true,
    crop_contiguous_probability: true,
    crop_spatial_probability: true,
    crop_center_cutoff_distance: true,
  })
  .extend({ is_inference: z.boolean().default(false).describe("no crop; a sequence needs no coordinates") });

type Shared = z.output<typeof sharedSchema>;
type Crops = z.output<typeof cropSchema>;
type WithChances<Settings> = Settings & { crop_contiguous_probability: number; crop_spatial_probability: number };
export type Resolved<Settings> = WithChances<Settings> & { undesired_res_names: string[] };

export function invalidOptions(problem: string, fix: string): UsageError {
  return new UsageError({ code: "option/invalid", problem, fix });
}

/** @param usual the chance of a spatial crop, if neither is given */
export function resolveCrops<Settings extends Crops>(settings: Settings, usual: number): WithChances<Settings> {
  const rest = (other: number): number => Number((1 - other).toFixed(12));
  const contiguous = settings.crop_contiguous_probability ?? rest(settings.crop_spatial_probability ?? usual);
  const spatial = settings.crop_spatial_probability ?? rest(contiguous);
  if (!areChances([contiguous, spatial]))
    throw invalidOptions(
      `crop_contiguous_probability and crop_spatial_probability are ${contiguous} and ${spatial}`,
      "Make them sum to 1, or set crop_size=null for no crop.",
    );
  return { ...settings, crop_contiguous_probability: contiguous, crop_spatial_probability: spatial };
}

/** Fills in the defaults that depend on others. The result is valid input again. */
export function resolveShared<Settings extends Shared>(
  settings: Settings,
  usual: { undesired: readonly string[]; spatial: number },
): Resolved<Settings> {
  const fault = sourcesFault(settings);
  if (fault) throw invalidOptions(fault, "See docs/alignments.md.");
  return resolveCrops(
    { ...settings, undesired_res_names: settings.undesired_res_names ?? [...usual.undesired] },
    usual.spatial,
  );
}

/** The values of `settings` under the keys of `shape`. */
export function argumentsFor<Shape extends object, Settings extends Partial<Record<keyof Shape, unknown>>>(
  shape: Shape,
  settings: Settings,
): Pick<Settings, keyof Shape> {
  return Object.fromEntries(Object.keys(shape).map((key) => [key, settings[key as keyof Shape]])) as Pick<
    Settings,
    keyof Shape
  >;
}

export function cropArguments(settings: WithChances<Crops>): { probs: number[]; max_polymer_units: number | null } {
  const { is_inference, crop_size, crop_contiguous_probability, crop_spatial_probability } = settings;
  const probs = is_inference || crop_size === null ? [0, 0] : [crop_contiguous_probability, crop_spatial_probability];
  return { probs, max_polymer_units: probs.some((chance) => chance > 0) ? MOST_POLYMER_UNITS : null };
}

/** What the AF3 and RF2AA pipelines give their steps. */
export function sharedArguments(settings: Resolved<Shared>) {
  return {
    ...cropArguments(settings),
    undesired_res_tokens: settings.undesired_res_names.filter(
      (name) => !(settings.is_inference && name === UNKNOWN_LIGAND),
    ),
    msas: argumentsFor(msaArguments, settings),
    templates: {
      ...argumentsFor(templateSources, settings),
      min_seq_similarity: settings.template_min_seq_similarity,
      max_seq_similarity: settings.template_max_seq_similarity,
      min_template_length: settings.template_min_length,
    },
  };
}

/** Any value is taken, as it was when this was ignored. Add it after a schema's other keys, which `_args_` fills in order. */
export const returnAtomArray = z
  .unknown()
  .optional()
  .describe("true stores the example's atoms, which Python gets as a Biotite array");

/** A pipeline's last step. */
export function storingAtoms({ return_atom_array }: { return_atom_array?: unknown }): ReturnType<typeof onlyIf> {
  return onlyIf(return_atom_array === true, StoreAtomArray());
}

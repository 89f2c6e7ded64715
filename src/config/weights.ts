// The weights that a config can name.
import { z } from "zod";
import { rowCount } from "../datasets/dataset.js";
import { requireColumns } from "../datasets/table.js";
import { ALPHA_COLUMNS, af3Weights, inverseClusterWeights } from "../datasets/weights.js";
import type { TablePart } from "./parts.js";
import type { Section } from "./section.js";

/** What reads a dataset's rows: the columns to load for it, and then its result. undefined after a fault. */
export interface Pending<Value> {
  readonly wanted: readonly string[];
  make(parts: readonly TablePart[]): Value | undefined;
}

const weight = z.number().min(0);
const CLUSTERS = {
  cluster_column: z.string().default("cluster").describe("the name of a column"),
  altloc_seed_column: z.string().nullable().default(null).describe("the name of a column"),
  pdb_id_column: z.string().default("pdb_id").describe("the name of a column"),
};
const AF3 = "calculate_weights_for_pdb_dataset_df";
const INVERSE = "calculate_weights_by_inverse_cluster_size";
const af3Schema = z.strictObject({
  alphas: z
    .partialRecord(z.enum(Object.keys(ALPHA_COLUMNS) as (keyof typeof ALPHA_COLUMNS)[]), weight)
    .describe(`a map of some of ${Object.keys(ALPHA_COLUMNS).join(", ")}`),
  beta: weight.describe("a number from 0, which scales the table's weights"),
  ...CLUSTERS,
});

function listedWeights(section: Section): Pending<Float64Array> {
  const { data } = z.array(weight).safeParse(section.value);
  return {
    wanted: [],
    make: (parts) =>
      data?.length === rowCount(parts)
        ? Float64Array.from(data)
        : section.fail({
            code: "option/invalid",
            problem: `the weights must be ${rowCount(parts)} numbers from 0, one for each row`,
            fix: `List them all, or use ${INVERSE}.`,
          }),
  };
}

/** Cluster sizes are counted within each table. */
export function readWeights(section: Section): Pending<Float64Array> {
  if (Array.isArray(section.value)) return listedWeights(section);
  const name = section.target([AF3, INVERSE], "weight function");
  const [af3] = name === AF3 ? section.read(af3Schema, `${AF3} argument`) : [];
  const [args] = name === INVERSE ? section.read(z.strictObject(CLUSTERS), `${INVERSE} argument`) : [af3];
  if (!args) return { wanted: [], make: () => undefined };
  const counted = Object.entries(ALPHA_COLUMNS).flatMap(([key, names]) =>
    af3?.alphas[key as keyof typeof ALPHA_COLUMNS] ? [names] : [],
  );
  const choices = [
    [args.cluster_column],
    ...(args.altloc_seed_column === null ? [] : [[args.altloc_seed_column], [args.pdb_id_column]]),
    ...counted,
  ];
  const weigh = ({ source, table, name: partName }: TablePart): Float64Array => {
    requireColumns(
      source,
      choices.map((names) => names.find((column) => source.kinds.has(column)) ?? names[0]),
    );
    const weights = af3 ? af3Weights(table, af3.alphas, af3.beta, af3) : inverseClusterWeights(table, args);
    const weightless = weights.reduce((count, value) => count + Number(value === 0), 0);
    if (weightless > 0)
      section.note({
        code: "weights/zero",
        problem: `${weightless} of the ${table.length} rows of ${partName} have weight 0, and are never drawn`,
        fix: "An alpha that is not given, such as a_peptide, is 0.",
      });
    return weights;
  };
  return { wanted: choices.flat(), make: (parts) => joined(parts.map((part) => section.attempt(() => weigh(part)))) };
}

export function joined(lists: readonly (Float64Array | undefined)[]): Float64Array | undefined {
  const all = new Float64Array(lists.reduce((sum, list) => sum + (list?.length ?? 0), 0));
  let at = 0;
  for (const list of lists) {
    if (!list) return undefined;
    all.set(list, at);
    at += list.length;
  }
  return all;
}

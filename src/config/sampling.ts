// How a config's datasets are drawn from: samplers, and mixtures of datasets.
import { z } from "zod";
import { type Draws, mixed, oneRank, rowCount, sampled } from "../datasets/dataset.js";
import { evenlyShared, loadBalanced, type Sampler, sequential, shuffled, weighted } from "../datasets/samplers.js";
import { requireColumns } from "../datasets/table.js";
import { numbersOf } from "../datasets/weights.js";
import { isTree } from "../formats/yaml.js";
import { type DatasetContext, isDataset, openParts } from "./datasets.js";
import { childOf } from "./document.js";
import type { TablePart } from "./parts.js";
import { type Section, targetName } from "./section.js";
import { joined, type Pending, readWeights } from "./weights.js";

const node = z.record(z.string(), z.unknown()).describe("a map with a _target_");
const count = z.int().min(1).nullable().optional().describe("a whole number from 1");
const RANKS = {
  num_replicas: z.int().min(1).default(1).describe("how many ranks share the epoch"),
  rank: z.int().min(0).default(0).describe("from 0, and below num_replicas"),
};
const weightedSchema = z.strictObject({
  weights: z.union([node, z.array(z.unknown())]).describe("a weight function, or a list of numbers"),
  num_samples: count,
  replacement: z.literal(true).optional().describe("only true"),
  prefetch_buffer_size: z.unknown().optional(),
});
const SAMPLERS = {
  RandomSampler: z.strictObject({ num_samples: count }),
  SequentialSampler: z.strictObject({}),
  WeightedRandomSampler: weightedSchema,
  LazyWeightedRandomSampler: weightedSchema,
  LoadBalancedDistributedSampler: z.strictObject({
    key_to_balance: z.string().describe("a column of numbers"),
    ...RANKS,
    drop_last: z.boolean().default(false),
  }),
  FallbackSamplerWrapper: z.strictObject({
    sampler: node,
    fallback_sampler: node,
    n_fallback_retries: z.int().min(0).default(2).describe("a whole number from 0"),
  }),
};
const MIXERS = ["MixedSampler", "DistributedMixedSampler"];
const mixerSchema = z.strictObject({
  datasets_info: z
    .union([z.array(z.unknown()).min(1), node])
    .describe("a list of maps of dataset, sampler and probability"),
  ...RANKS,
  n_examples_per_epoch: count,
  shuffle: z.boolean().default(true),
  drop_last: z.boolean().default(true),
});
const entrySchema = z.strictObject({
  dataset: node.optional(),
  sub_datasets: node.optional().describe("a map of names to maps of dataset and weights"),
  weights: weightedSchema.shape.weights.nullable().optional(),
  sampler: node.nullable().optional(),
  probability: z.number().min(0).max(1).optional().describe("from 0 to 1; this dataset's share of a mixture"),
  name: z.string().optional(),
});

const invalid = (section: Section, problem: string, fix: string): undefined =>
  section.fail({ code: "option/invalid", problem, fix });

/** Whether a node is a dataset, a dataset with its sampling, or a mixture. */
export function isDrawable(value: unknown): boolean {
  if (!isTree(value)) return false;
  if ("_target_" in value) return isDataset(value) || MIXERS.includes(targetName(value) ?? "");
  const members = Object.values(value).filter((member) => member !== null);
  return (
    isEntry(value) || (members.some(isEntry) && members.some((member) => childOf(member, "probability") !== undefined))
  );
}

function isEntry(value: unknown): boolean {
  return (
    isTree(childOf(value, "sub_datasets")) ||
    (isTree(childOf(value, "dataset")) &&
      ["weights", "sampler", "probability"].some((key) => childOf(value, key) !== undefined))
  );
}

function fromWeights(section: Section, weights: Float64Array | undefined, size?: number | null): Sampler | undefined {
  if (!weights || weights.length === 0) return undefined;
  return weights.some((weight) => weight > 0)
    ? weighted(weights, size ?? undefined)
    : invalid(section, "every row has weight 0", "Give an alpha for the kinds of unit that the table has.");
}

function checkRank(
  section: Section,
  { rank, num_replicas }: { rank: number; num_replicas: number },
  size: number,
): boolean {
  if (rank >= num_replicas)
    invalid(section.child("rank"), `there is no rank ${rank} among ${num_replicas}`, "Ranks count from 0.");
  else if (size === 0)
    invalid(section.child("num_replicas"), "there are fewer examples than ranks", "Set drop_last to false.");
  return rank < num_replicas && size > 0;
}

/** From an epoch's draws to those of one rank. */
type RankFilter = (draws: Draws) => Draws;

function readSampler(section: Section): Pending<Sampler> & { ofRank?: RankFilter } {
  const none = { wanted: [], make: () => undefined };
  if (!section.isGiven) return { wanted: [], make: (parts) => shuffled(rowCount(parts)) };
  const name = section.target(Object.keys(SAMPLERS) as (keyof typeof SAMPLERS)[], "sampler");
  if (name === undefined) return none;
  if (name === "FallbackSamplerWrapper") {
    invalid(section, "a FallbackSamplerWrapper cannot be within another", "Keep the outer one.");
    return none;
  }
  const owner = `${name} argument`;
  if (name === "SequentialSampler" || name === "RandomSampler") {
    const [args] = section.read(SAMPLERS[name], owner);
    return {
      wanted: [],
      make: (parts) =>
        name === "RandomSampler"
          ? shuffled(rowCount(parts), args?.num_samples ?? undefined)
          : sequential(rowCount(parts)),
    };
  }
  if (name !== "LoadBalancedDistributedSampler") {
    const [args, named] = section.read(weightedSchema, owner);
    const weights = args ? readWeights(named.child("weights")) : none;
    return {
      wanted: weights.wanted,
      make: (parts) => fromWeights(named.child("weights"), weights.make(parts), args?.num_samples),
    };
  }
  const [args, named] = section.read(SAMPLERS[name], owner);
  if (!args) return none;
  const costsOf = ({ source, table }: TablePart): Float64Array => {
    requireColumns(source, [args.key_to_balance]);
    return numbersOf(table, args.key_to_balance);
  };
  return {
    wanted: [args.key_to_balance],
    ofRank: (draws) => oneRank(draws, args.rank, args.num_replicas, draws.size),
    make(parts) {
      const costs = joined(parts.map((part) => named.child("key_to_balance").attempt(() => costsOf(part))));
      const sampler = costs && costs.length > 0 ? loadBalanced(costs, args.num_replicas, args.drop_last) : undefined;
      return sampler && checkRank(named, args, sampler.size) ? sampler : undefined;
    },
  };
}

async function readSampled(dataset: Section, given: Section, context: DatasetContext): Promise<Draws | undefined> {
  const isWrapped = targetName(given.value) === "FallbackSamplerWrapper";
  const [wrapper, named] = isWrapped
    ? given.read(SAMPLERS.FallbackSamplerWrapper, "FallbackSamplerWrapper argument")
    : [];
  const [primary, spare] = (
    named ? [named.child("sampler"), named.child("fallback_sampler")] : [given, given.with(undefined)]
  ).map(readSampler);
  const { parts, fallback } = await openParts(
    dataset,
    { wanted: [...primary.wanted, ...spare.wanted], wrappers: [] },
    context,
  );
  const sampler = parts.length > 0 ? primary.make(parts) : undefined;
  const spareSampler = wrapper || fallback ? spare.make(fallback ?? parts) : undefined;
  const draws =
    sampler &&
    sampled(
      parts,
      sampler,
      spareSampler && {
        parts: fallback ?? parts,
        sampler: spareSampler,
        retries: wrapper?.n_fallback_retries ?? Number.POSITIVE_INFINITY,
      },
    );
  return draws && (primary.ofRank?.(draws) ?? draws);
}

/** Tables whose weights go, as they are, into one draw. A table without weights has 1 for each row. */
async function readPooled(
  whole: Section,
  members: readonly Section[],
  context: DatasetContext,
): Promise<Draws | undefined> {
  const all: TablePart[] = [];
  const lists: (Float64Array | undefined)[] = [];
  for (const member of members) {
    const weights = member.child("weights").isGiven ? readWeights(member.child("weights")) : undefined;
    const { parts, fallback } = await openParts(
      member.child("dataset"),
      { wanted: weights?.wanted ?? [], wrappers: [] },
      context,
    );
    if (fallback)
      invalid(
        member,
        "a FallbackDatasetWrapper needs a sampler, not weights",
        "Put the weights in a WeightedRandomSampler.",
      );
    all.push(...parts);
    lists.push(weights && parts.length > 0 ? weights.make(parts) : new Float64Array(rowCount(parts)).fill(1));
  }
  const sampler = fromWeights(whole, joined(lists));
  return sampler && sampled(all, sampler);
}

async function readMixture(
  whole: Section,
  members: readonly Section[],
  args: Omit<z.output<typeof mixerSchema>, "datasets_info">,
  context: DatasetContext,
): Promise<Draws | undefined> {
  const children: (Draws | undefined)[] = [];
  const shares: number[] = [];
  for (const member of members.filter(({ isGiven }) => isGiven)) {
    const share = member.child("probability").value;
    if (share === undefined)
      invalid(
        member.child("probability"),
        "a dataset of a mixture needs a probability",
        "Give each one its share, so that they sum to 1.",
      );
    // One that is switched off is not opened, so it need not exist.
    if (share === 0) continue;
    shares.push(Number(share));
    children.push(await readEntry(member, context));
  }
  const sum = shares.reduce((total, share) => total + share, 0);
  if (Math.abs(sum - 1) > 1e-6)
    return invalid(whole, `the probabilities sum to ${Number(sum.toPrecision(8))}`, "Make them sum to 1.");
  if (!children.every((child): child is Draws => child !== undefined && rowCount(child.parts) > 0)) return undefined;
  const size = args.n_examples_per_epoch ?? children.reduce((total, child) => total + child.size, 0);
  const shared = evenlyShared(size, args.num_replicas, args.drop_last);
  return checkRank(whole, args, shared)
    ? oneRank(mixed(children, shares, size, args.shuffle), args.rank, args.num_replicas, shared)
    : undefined;
}

async function readEntry(section: Section, context: DatasetContext): Promise<Draws | undefined> {
  section.read(entrySchema, "dataset setting");
  const [dataset, pooled, weights, sampler] = ["dataset", "sub_datasets", "weights", "sampler"].map((key) =>
    section.child(key),
  );
  const isAmbiguous = pooled.isGiven
    ? [dataset, weights, sampler].some(({ isGiven }) => isGiven)
    : weights.isGiven && sampler.isGiven;
  if (isAmbiguous)
    return invalid(
      section,
      "there are two ways to draw here",
      "Give sub_datasets alone, or a dataset with weights or with a sampler.",
    );
  if (MIXERS.includes(targetName(sampler.value) ?? "")) return readDraws(sampler, context);
  if (weights.isGiven) return readPooled(weights, [section], context);
  if (!pooled.isGiven) return sampler.isGiven ? readSampled(dataset, sampler, context) : readDraws(dataset, context);
  const members = pooled.children().filter(({ isGiven }) => isGiven);
  for (const member of members)
    member.read(entrySchema.pick({ dataset: true, weights: true, name: true }), "sub-dataset setting");
  return readPooled(pooled, members, context);
}

/** undefined after a fault, or if there are no rows. */
export async function readDraws(section: Section, context: DatasetContext): Promise<Draws | undefined> {
  if (MIXERS.includes(targetName(section.value) ?? "")) {
    const [args, named] = section.read(mixerSchema, "mixed sampler argument");
    return args && readMixture(named, named.child("datasets_info").children(), args, context);
  }
  if (targetName(section.value) !== undefined || !isDrawable(section.value)) {
    const isBare = targetName(section.value) === undefined && section.child("dataset").isGiven;
    return isBare
      ? readEntry(section, context)
      : readSampled(section, section.child("sampler").with(undefined), context);
  }
  if (isEntry(section.value)) return readEntry(section, context);
  return readMixture(section, section.children(), mixerSchema.omit({ datasets_info: true }).parse({}), context);
}

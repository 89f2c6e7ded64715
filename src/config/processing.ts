// How a config's datasets are parsed and transformed.
import { getOrCreate } from "../core/collections.js";
import { type ParseSettings, parseSchema } from "../parse/options.js";
import { trainingParse } from "../parse/training.js";
import { readPipeline } from "./pipelines.js";
import type { Section } from "./section.js";
import type { PipelineConfig } from "./steps.js";

/** How one dataset's files become examples. A manifest lists all but the first under `config.treatments`. */
export interface Processing {
  readonly parse: ParseSettings;
  readonly pipeline: PipelineConfig;
}

/** The distinct `Processing`s of a config, so that a worker makes each pipeline only once. */
export class ProcessingList {
  readonly all: Processing[] = [];
  readonly #indices = new Map<string, number>();

  /** @param top the config, whose `parse` and `pipeline` serve where a dataset says nothing */
  constructor(
    private readonly top: Section,
    private readonly pipelineOverrides: Section,
  ) {}

  /** `processingIndex` is an index into `all`, or −1 after a fault. Later `parseArgs` beat earlier ones. */
  async of(
    transform?: Section,
    parseArgs: readonly Section[] = [],
  ): Promise<{ processingIndex: number; parse?: ParseSettings }> {
    const layers = [this.top.child("parse"), ...parseArgs].filter(({ isGiven }) => isGiven);
    const stated = layers.flatMap((layer) => {
      const [args] = layer.read(parseSchema, "parse option");
      return Object.entries(args ?? {}).filter(([key]) => layer.child(key).value !== undefined);
    });
    const parse = (layers.at(-1) ?? this.top).attempt(() => trainingParse(Object.fromEntries(stated)));
    const pipeline = await readPipeline(transform ?? this.top.child("pipeline"), this.pipelineOverrides);
    if (!parse || !pipeline) return { processingIndex: -1, parse };
    const processingIndex = getOrCreate(this.#indices, JSON.stringify([parse, pipeline]), () => {
      this.all.push({ parse, pipeline });
      return this.all.length - 1;
    });
    return { processingIndex, parse };
  }
}

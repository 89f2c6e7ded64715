// How a config's datasets are parsed and transformed.
import { getOrCreate } from "../core/collections.js";
import { type ParseSettings, parseSchema } from "../parse/options.js";
import { trainingParse } from "../parse/training.js";
import { readPipeline } from "./pipelines.js";
import type { Section } from "./section.js";
import type { PipelineConfig } from "./steps.js";

export interface Treatment {
  readonly parse: ParseSettings;
  readonly pipeline: PipelineConfig;
}

/** Each distinct one once, so that workers make each once. */
export class Treatments {
  readonly all: Treatment[] = [];
  readonly #places = new Map<string, number>();

  /** @param top the config, whose `parse` and `pipeline` serve where a dataset says nothing */
  constructor(
    private readonly top: Section,
    private readonly words: Section,
  ) {}

  /** `treatment` is a place in `all`, or −1 after a fault. Later `parseArgs` beat earlier ones. */
  async of(
    transform?: Section,
    parseArgs: readonly Section[] = [],
  ): Promise<{ treatment: number; parse?: ParseSettings }> {
    const layers = [this.top.child("parse"), ...parseArgs].filter(({ isGiven }) => isGiven);
    const stated = layers.flatMap((layer) => {
      const [args] = layer.read(parseSchema, "parse option");
      return Object.entries(args ?? {}).filter(([key]) => layer.child(key).value !== undefined);
    });
    const parse = (layers.at(-1) ?? this.top).attempt(() => trainingParse(Object.fromEntries(stated)));
    const pipeline = await readPipeline(transform ?? this.top.child("pipeline"), this.words);
    if (!parse || !pipeline) return { treatment: -1, parse };
    return {
      parse,
      treatment: getOrCreate(
        this.#places,
        JSON.stringify([parse, pipeline]),
        () => this.all.push({ parse, pipeline }) - 1,
      ),
    };
  }
}

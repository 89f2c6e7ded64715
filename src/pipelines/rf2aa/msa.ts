// RF2AA's clustered and masked MSA. The step stores a key and its settings; `expand` draws each recycle.
import { z } from "zod";
import { sequence } from "../../core/column.js";
import { type RandomKey, uniforms } from "../../core/random.js";
import { firstRows } from "../../core/segments.js";
import { Tensor, type TensorRecord } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { RowMatcher } from "../../kernels/rows.js";
import { tokensOf } from "../../structure/tokens.js";
import { denseInsertions, squeezed, toInt64 } from "../../tensors/dense.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import { keyFrom, keyTensor } from "../../tensors/keys.js";
import { chance, ignored } from "../../transforms/arguments.js";
import type { TokenMsa } from "../../transforms/msa/columns.js";
import { drawnOrder, EPSILON, profileOf } from "../af3/msa.js";

export const CLASSES = 80;
export const UNKNOWN = 20;
export const MASK = 21;
/** A byte that no class has. */
const NO_MATCH = 127;

export const rf2aaMsaArguments = {
  n_recycles: z.int().min(1).default(5).describe("how often the MSA is drawn"),
  n_msa_cluster_representatives: z.int().min(1).default(256).describe("the most centres"),
  n_extra_rows: z.int().min(1).default(1024).describe("the most extra rows"),
  mask_probability: chance.default(0.15).describe("the chance that a centre's position is picked"),
  mask_behavior_probs: z
    .strictObject({
      replace_with_random_aa: chance.default(0.1),
      replace_with_msa_profile: chance.default(0.1),
      do_not_replace: chance.default(0.1),
    })
    .refine(
      (chances) => Object.values(chances).reduce((a, b) => a + b) <= 1 + EPSILON,
      "the chances sum to more than 1",
    )
    .prefault({})
    .describe(
      "what a picked position becomes, if not the mask: replace_with_random_aa, replace_with_msa_profile, do_not_replace",
    ),
  polymer_token_indices: z
    .array(
      z
        .int()
        .min(0)
        .max(CLASSES - 1),
    )
    .default([...sequence(32)])
    .describe("the classes whose columns may be picked and compared"),
};
type Settings = z.output<z.ZodObject<typeof rf2aaMsaArguments>>;

export const FeaturizeMSALikeRF2AA = defineTransform({
  name: "FeaturizeMSALikeRF2AA",
  summary: "The key and the settings by which each recycle draws its centres, masks and extra rows.",
  args: z.strictObject({ ...rf2aaMsaArguments, encoding: ignored("it is rf2aa_atom36"), eps: ignored("it is 1e-6") }),
  needs: ["atoms", "metadata", "encoded.seq", "msa.rows", "msa.insertions", "@is_N_terminus", "@is_C_terminus"],
  gives: ["msa.key", "rf2aa.termini", "metadata"],
  apply: ({ atoms, metadata }, { encoding, eps, ...settings }, rng) => {
    const first = firstRows(tokensOf(atoms).starts);
    const termini = Uint8Array.from(
      [...first].flatMap((atom) => [atoms.at("is_N_terminus", atom), atoms.at("is_C_terminus", atom)]),
    );
    return {
      "msa.key": keyTensor(rng.key),
      "rf2aa.termini": new Tensor("BOOL", [first.length, 2], termini),
      metadata: { ...metadata, rf2aa_msa: JSON.stringify(settings) },
    };
  },
});

/** One recycle's draws are the streams 4·recycle plus these. */
const Stream = { ORDER: 0, PICK: 1, BEHAVIOUR: 2, CLASS: 3 } as const;

class Recycler {
  readonly depth: number;
  readonly width: number;
  readonly #cells: Readonly<Uint8Array>;
  readonly #insertions: Int32Array;
  readonly #profile: Float32Array;
  /** For each token, whether any row but the query has it. */
  readonly #hasMsa: Uint8Array;
  readonly #isPolymer: Uint8Array;

  constructor(
    msa: TokenMsa,
    private readonly termini: Readonly<Uint8Array>,
    private readonly settings: Settings,
  ) {
    [this.depth, this.width] = msa.rows.shape;
    const cells = msa.rows.data;
    this.#cells = cells;
    this.#insertions = denseInsertions(msa.insertions, cells.length);
    this.#profile = profileOf(msa, CLASSES, EPSILON).profile.data;
    this.#hasMsa = new Uint8Array(this.width);
    for (let row = this.width; row < cells.length; row += this.width)
      for (let token = 0; token < this.width; token++) if (cells[row + token] < PADDING) this.#hasMsa[token] = 1;
    this.#isPolymer = cells.slice(0, this.width).map((own) => Number(settings.polymer_token_indices.includes(own)));
  }

  #row(row: number): Readonly<Uint8Array> {
    return this.#cells.subarray(row * this.width, (row + 1) * this.width);
  }

  #fromProfile(token: number, draw: number): number {
    let last = 0;
    for (let own = 0, total = 0; own < CLASSES && total <= draw; own++) {
      total += this.#profile[token * CLASSES + own];
      if (this.#profile[token * CLASSES + own] > 0) last = own;
    }
    return last;
  }

  /** Fills [centres, tokens] each: their classes, which positions are picked, and their classes after that. */
  mask(
    centres: Int32Array,
    draw: (stream: number) => Float64Array,
    plain: Uint8Array,
    picked: Uint8Array,
    masked: Uint8Array,
  ): void {
    const {
      replace_with_random_aa: random,
      replace_with_msa_profile: profile,
      do_not_replace: same,
    } = this.settings.mask_behavior_probs;
    const [picks, behaviours, classes] = [Stream.PICK, Stream.BEHAVIOUR, Stream.CLASS].map(draw);
    for (let at = 0; at < picks.length; at++) {
      const token = at % this.width;
      const cell = this.#cells[centres[(at - token) / this.width] * this.width + token];
      plain[at] = masked[at] = cell % PADDING;
      if (
        cell >= PADDING ||
        this.#cells[token] > UNKNOWN ||
        !this.#isPolymer[token] ||
        picks[at] >= this.settings.mask_probability
      )
        continue;
      picked[at] = 1;
      if (behaviours[at] < random) masked[at] = Math.floor(classes[at] * UNKNOWN);
      else if (behaviours[at] < random + profile) masked[at] = this.#fromProfile(token, classes[at]);
      else if (behaviours[at] >= random + profile + same) masked[at] = MASK;
    }
  }

  /** For each row of `order`, its centre: the one with the most equal columns, and the first on a tie. */
  assign(order: Int32Array, count: number, plain: Uint8Array, picked: Uint8Array): Int32Array {
    const matcher = new RowMatcher(this.width, count);
    for (let at = 0; at < count * this.width; at += this.width)
      matcher.add(
        plain
          .subarray(at, at + this.width)
          .map((own, token) =>
            picked[at + token] || own === UNKNOWN || !this.#hasMsa[token] || !this.#isPolymer[token] ? NO_MATCH : own,
          ),
      );
    return order.map((row, at) => (at < count ? at : matcher.nearest(this.#row(row))));
  }

  /** [centres, tokens, 164] */
  writeCentres(
    order: Int32Array,
    count: number,
    centreOf: Int32Array,
    picked: Uint8Array,
    masked: Uint8Array,
    target: Float32Array,
  ): void {
    const { width, termini } = this;
    const channels = 2 * CLASSES + 4;
    const members = new Int32Array(count * width);
    for (let at = 0; at < order.length; at++) {
      for (let token = 0, from = order[at] * width, to = centreOf[at] * width; token < width; token++, from++, to++) {
        if (this.#cells[from] >= PADDING || !this.#hasMsa[token] || (at < count && picked[to])) continue;
        members[to]++;
        target[to * channels + CLASSES + this.#cells[from]]++;
        target[to * channels + 2 * CLASSES + 1] += this.#insertions[from];
      }
    }
    for (let at = 0, to = 0; at < members.length; at++, to += channels) {
      const token = at % width;
      const divisor = Math.fround(members[at] + EPSILON);
      target[to + masked[at]] = 1;
      for (let own = to + CLASSES; members[at] > 0 && own < to + 2 * CLASSES; own++) target[own] /= divisor;
      if (at < width && !this.#hasMsa[token]) target[to + CLASSES + this.#cells[token]] = 1;
      target[to + 2 * CLASSES] = squeezed(this.#insertions[order[(at - token) / width] * width + token]);
      target[to + 2 * CLASSES + 1] = squeezed(target[to + 2 * CLASSES + 1] / divisor);
      target[to + 2 * CLASSES + 2] = termini[2 * token];
      target[to + 2 * CLASSES + 3] = termini[2 * token + 1];
    }
  }

  /** [rows, tokens, 83]. The first is the masked query. */
  writeExtra(rows: Int32Array, query: Uint8Array, target: Float32Array): void {
    const { width, termini } = this;
    for (let at = 0, to = 0; at < rows.length; at++) {
      for (let token = 0, from = rows[at] * width; token < width; token++, from++, to += CLASSES + 3) {
        target[to + (at === 0 ? query[token] : this.#cells[from] % PADDING)] = 1;
        if (this.#insertions[from] > 0) target[to + CLASSES] = squeezed(this.#insertions[from]);
        target[to + CLASSES + 1] = termini[2 * token];
        target[to + CLASSES + 2] = termini[2 * token + 1];
      }
    }
  }
}

export function rf2aaMsaFeatures({ tensors, metadata }: TensorRecord, pass: number): Record<string, Tensor> {
  const settings: Settings = JSON.parse(metadata.rf2aa_msa);
  const key: RandomKey = keyFrom(tensors["msa.key"]);
  const msa = { rows: tensors["msa.rows"], insertions: tensors["msa.insertions"] } as TokenMsa;
  const recycler = new Recycler(msa, tensors["rf2aa.termini"].data as Uint8Array, settings);
  const [{ depth, width }, recycles] = [recycler, settings.n_recycles];
  const count = Math.min(depth, settings.n_msa_cluster_representatives);
  const extra = Math.max(1, Math.min(depth - count, settings.n_extra_rows));
  const out = {
    query: Tensor.zeros("U8", [recycles, width]),
    plain: Tensor.zeros("U8", [recycles, count, width]),
    picked: Tensor.zeros("BOOL", [recycles, count, width]),
    centres: Tensor.zeros("F32", [recycles, count, width, 2 * CLASSES + 4]),
    extra: Tensor.zeros("F32", [recycles, extra, width, CLASSES + 3]),
  };
  for (let recycle = 0; recycle < recycles; recycle++) {
    const from = (tensor: Tensor): number => (recycle * tensor.data.length) / recycles;
    const order = depth > count ? drawnOrder(key, 4 * recycle + Stream.ORDER, pass, depth) : sequence(depth);
    const [plain, picked, masked] = [
      out.plain.data.subarray(from(out.plain)),
      out.picked.data.subarray(from(out.picked)),
      new Uint8Array(count * width),
    ];
    recycler.mask(order, (stream) => uniforms(key, 4 * recycle + stream, pass, count * width), plain, picked, masked);
    out.query.data.set(masked.subarray(0, width), from(out.query));
    recycler.writeCentres(
      order,
      count,
      recycler.assign(order, count, plain, picked),
      picked,
      masked,
      out.centres.data.subarray(from(out.centres)),
    );
    recycler.writeExtra(
      Int32Array.of(0, ...order.subarray(count + 1, count + extra)),
      masked,
      out.extra.data.subarray(from(out.extra)),
    );
  }
  return {
    "feats.seq": toInt64(out.query),
    "feats.msa": toInt64(out.plain),
    "feats.mask_msa": out.picked,
    "feats.msa_masked": out.centres,
    "feats.msa_full": out.extra,
  };
}

// One recycle of RF2AA's MSA: masking the centres, clustering the other rows, and writing the channels.
import { RowMatcher } from "../../kernels/rows.js";
import { deletionValue, denseInsertions } from "../../tensors/dense.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import type { TokenMsa } from "../../transforms/msa/columns.js";
import { EPSILON, profileOf } from "../../transforms/msa/statistics.js";
import { CLASSES, MASK, UNKNOWN } from "./classes.js";

/** A byte that no class has. */
const NO_MATCH = 127;

/** Where each part of a centre's cell starts. Its masked class comes first. */
const Centre = {
  PROFILE: CLASSES,
  INSERTIONS: 2 * CLASSES,
  MEAN_INSERTIONS: 2 * CLASSES + 1,
  TERMINI: 2 * CLASSES + 2,
} as const;
export const CENTRE_CHANNELS = Centre.TERMINI + 2;
/** The same for an extra row. */
const Extra = { INSERTIONS: CLASSES, TERMINI: CLASSES + 1 } as const;
export const EXTRA_CHANNELS = Extra.TERMINI + 2;

interface Settings {
  readonly mask_probability: number;
  readonly mask_behavior_probs: Readonly<
    Record<"replace_with_random_aa" | "replace_with_msa_profile" | "do_not_replace", number>
  >;
  readonly polymer_token_indices: readonly number[];
}

/** One recycle's draws are the streams STREAMS·recycle plus these. */
export const Stream = { ORDER: 0, PICK: 1, BEHAVIOUR: 2, CLASS: 3 } as const;
export const STREAMS = 4;

export class Recycler {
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
    this.width = msa.rows.shape[1];
    const cells = msa.rows.data;
    this.#cells = cells;
    this.#insertions = denseInsertions(msa.insertions, cells.length);
    this.#profile = profileOf(msa, CLASSES, EPSILON).profile.data;
    this.#hasMsa = new Uint8Array(this.width);
    for (let row = this.width; row < cells.length; row += this.width)
      for (let token = 0; token < this.width; token++) if (cells[row + token] < PADDING) this.#hasMsa[token] = 1;
    this.#isPolymer = cells.slice(0, this.width).map((type) => Number(settings.polymer_token_indices.includes(type)));
  }

  #row(row: number): Readonly<Uint8Array> {
    return this.#cells.subarray(row * this.width, (row + 1) * this.width);
  }

  #fromProfile(token: number, draw: number): number {
    let last = 0;
    for (let type = 0, total = 0; type < CLASSES && total <= draw; type++) {
      total += this.#profile[token * CLASSES + type];
      if (this.#profile[token * CLASSES + type] > 0) last = type;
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
      plain[at] = cell % PADDING;
      masked[at] = plain[at];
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
          .map((type, token) =>
            picked[at + token] || type === UNKNOWN || !this.#hasMsa[token] || !this.#isPolymer[token] ? NO_MATCH : type,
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
    const channels = CENTRE_CHANNELS;
    const members = new Int32Array(count * width);
    for (let at = 0; at < order.length; at++) {
      for (let token = 0, from = order[at] * width, to = centreOf[at] * width; token < width; token++, from++, to++) {
        if (this.#cells[from] >= PADDING || !this.#hasMsa[token] || (at < count && picked[to])) continue;
        members[to]++;
        target[to * channels + Centre.PROFILE + this.#cells[from]]++;
        target[to * channels + Centre.MEAN_INSERTIONS] += this.#insertions[from];
      }
    }
    for (let at = 0, to = 0; at < members.length; at++, to += channels) {
      const token = at % width;
      const divisor = Math.fround(members[at] + EPSILON);
      target[to + masked[at]] = 1;
      if (members[at] > 0) {
        for (let type = 0; type < CLASSES; type++) target[to + Centre.PROFILE + type] /= divisor;
      }
      if (at < width && !this.#hasMsa[token]) target[to + Centre.PROFILE + this.#cells[token]] = 1;
      target[to + Centre.INSERTIONS] = deletionValue(this.#insertions[order[(at - token) / width] * width + token]);
      target[to + Centre.MEAN_INSERTIONS] = deletionValue(target[to + Centre.MEAN_INSERTIONS] / divisor);
      target[to + Centre.TERMINI] = termini[2 * token];
      target[to + Centre.TERMINI + 1] = termini[2 * token + 1];
    }
  }

  /** [rows, tokens, 83]. The first is the masked query. */
  writeExtra(rows: Int32Array, query: Uint8Array, target: Float32Array): void {
    const { width, termini } = this;
    for (let at = 0, to = 0; at < rows.length; at++) {
      for (let token = 0, from = rows[at] * width; token < width; token++, from++, to += EXTRA_CHANNELS) {
        target[to + (at === 0 ? query[token] : this.#cells[from] % PADDING)] = 1;
        if (this.#insertions[from] > 0) target[to + Extra.INSERTIONS] = deletionValue(this.#insertions[from]);
        target[to + Extra.TERMINI] = termini[2 * token];
        target[to + Extra.TERMINI + 1] = termini[2 * token + 1];
      }
    }
  }
}

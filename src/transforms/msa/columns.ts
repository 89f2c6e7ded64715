// From the chains' alignments to one table over the example's tokens.

import { z } from "zod";
import { type Encoding, encodingOf } from "../../chemistry/encodings.js";
import { TransformError } from "../../core/errors.js";
import { Tensor } from "../../core/tensor.js";
import { type Example, tensorOf } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { GAP } from "../../formats/msa/records.js";
import { AMINO_ACIDS, AMINO_LETTERS, RIBONUCLEOTIDES, UNKNOWN_RESIDUE } from "../../structure/residue-names.js";
import { tokensOf } from "../../structure/tokens.js";
import { rowsTensor } from "../../tensors/dense.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { PADDING } from "../../tensors/kernels/constants.js";
import { KEY_TENSOR } from "../../tensors/keys.js";
import { encodingName, ignored } from "../arguments.js";
import { sequencePositions } from "../residue-positions.js";
import type { EntityMsa } from "./load.js";

export interface MsaEncoding {
  /** The class of each ASCII letter. */
  readonly protein: Readonly<Uint8Array>;
  readonly rna: Readonly<Uint8Array>;
  readonly gap: number;
  /** Each token's class. */
  readonly query: Readonly<Uint8Array>;
}

declare module "../../dataflow/example.js" {
  interface Fields {
    readonly msaEncoding: MsaEncoding;
  }
}

export interface TokenMsa {
  /** [rows, tokens] */
  readonly rows: Tensor<"U8">;
  /** [cells, 2]: a cell's place in `rows`, and its count of insertions. */
  readonly insertions: Tensor<"I32">;
}

const ASCII_CODES = 128;

function letterClasses(
  { tokens }: Encoding,
  letters: string,
  names: readonly string[],
  unknown: string,
  gap: number,
): Uint8Array {
  const classOf = (name: string): number =>
    [name, unknown].map((token) => tokens.indexOf(token)).find((at) => at >= 0) ?? gap;
  const classes = new Uint8Array(ASCII_CODES).fill(classOf(unknown));
  for (const [at, name] of names.entries()) classes[letters.charCodeAt(at)] = classOf(name);
  classes[GAP] = gap;
  return classes;
}

export function msaEncodingOf(encoding: Encoding, gap: number, query: Tensor): MsaEncoding {
  return {
    protein: letterClasses(encoding, AMINO_LETTERS, AMINO_ACIDS, UNKNOWN_RESIDUE.protein, gap),
    rna: letterClasses(encoding, "ACGUT", [...RIBONUCLEOTIDES, "U"], UNKNOWN_RESIDUE.rna, gap),
    gap,
    query: Uint8Array.from(query.data as Uint8Array, Number),
  };
}

const queryField = (encoding: string): string => (encoding === "af3" ? "feats.restype" : "encoded.seq");

export const EncodeMSA = defineTransform({
  name: "EncodeMSA",
  summary:
    "Chooses the class of each letter. It needs the tokens' own classes: `feats.restype` for af3, else `encoded.seq`.",
  args: z.strictObject({
    encoding: encodingName.default("af3"),
    token_to_use_for_gap: z
      .int()
      .min(0)
      .max(PADDING - 1)
      .nullable()
      .default(null)
      .describe("a class; null for the gap, else UNK"),
  }),
  needs: ["msas"],
  gives: ["msaEncoding"],
  declare: ({ encoding }) => ({ needs: [queryField(encoding)] }),
  apply: (example, { encoding: name, token_to_use_for_gap }) => {
    const encoding = encodingOf(name);
    const gap = token_to_use_for_gap ?? Math.max(...["<G>", "UNK"].map((token) => encoding.tokens.indexOf(token)), 0);
    return { msaEncoding: msaEncodingOf(encoding, gap, tensorOf(example, queryField(name))) };
  },
});

function copyCells(
  letters: Readonly<Uint8Array>,
  classes: Readonly<Uint8Array>,
  columns: Int32Array,
  tokens: Int32Array,
  target: Uint8Array,
): void {
  for (let at = 0; at < tokens.length; at++) target[tokens[at]] = classes[letters[columns[at]]];
}

/** A token that is not atomized takes its chain's column. Row 0 is the tokens' own classes, and all else is padding. */
export function tokenMsa(
  { atoms, chainInfo, msaEncoding }: Example<"atoms" | "chainInfo" | "msaEncoding">,
  entities: readonly EntityMsa[],
  padding: number,
): TokenMsa {
  const { starts, count } = tokensOf(atoms);
  const depth = Math.max(1, ...entities.map(({ rows }) => rows.length));
  const table = Tensor.zeros("U8", [depth, count]);
  table.data.fill(padding + PADDING);
  const insertions: number[] = [];
  const positions = entities.length > 0 ? sequencePositions(atoms, chainInfo) : [];
  for (const { entity, isRna, msa, rows } of entities) {
    const tokens = Int32Array.from({ length: count }, (_, token) => token).filter(
      (token) => atoms.at("chain_entity", starts[token]) === entity && !atoms.at("atomize", starts[token]),
    );
    const columns = tokens.map((token) => positions[atoms.residueIndex[starts[token]]]);
    if (columns.some((column) => column < 0 || column >= msa.width)) {
      const problem = `chain ${atoms.at("chain_id", starts[tokens[0]])} has residues beyond its alignment's ${msa.width} columns`;
      throw new TransformError({
        code: "msa/other-query",
        problem,
        fix: "Load the MSAs after the steps that change chains.",
      });
    }
    const tokensAt = Array.from({ length: msa.width }, (): number[] => []);
    for (const [at, column] of columns.entries()) tokensAt[column].push(tokens[at]);
    const classes = isRna ? msaEncoding.rna : msaEncoding.protein;
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      if (row < 0) continue;
      copyCells(msa.letters.subarray(row * msa.width), classes, columns, tokens, table.data.subarray(at * count));
      for (let i = msa.insertions.starts[row]; i < msa.insertions.starts[row + 1]; i++)
        for (const token of tokensAt[msa.insertions.columns[i]])
          insertions.push(at * count + token, msa.insertions.counts[i]);
    }
  }
  table.data.set(msaEncoding.query);
  return { rows: table, insertions: rowsTensor(insertions, 2) };
}

export const FillFullMSAFromEncoded = defineTransform({
  name: "FillFullMSAFromEncoded",
  summary:
    "Gives each token its chain's column, at one byte a cell. Atomized tokens and chains without an alignment are padding below row 0.",
  args: z.strictObject({
    pad_token: z
      .int()
      .min(0)
      .max(PADDING - 1)
      .nullable()
      .default(null)
      .describe("the class of padding; null for the gap's"),
    add_residue_is_paired_feature: ignored("set it on PairAndMergePolymerMSAs"),
    encoded_seq_path: ignored("the encoding of EncodeMSA tells"),
  }),
  needs: ["atoms", "chainInfo", "msas", "msaEncoding", "@within_poly_res_idx", "#paired", "#expanded", "#tokenized"],
  gives: ["msa.rows", "msa.insertions", "#featurized"],
  apply: (example, { pad_token }) => {
    const { entities, isPaired } = example.msas;
    const { rows, insertions } = tokenMsa(example, entities, pad_token ?? example.msaEncoding.gap);
    const flags = isPaired && Uint8Array.from({ length: rows.shape[0] }, (_, row) => isPaired[row] ?? 0);
    return {
      "msa.rows": rows,
      "msa.insertions": insertions,
      ...(flags && { "msa.is_paired": Tensor.vector("BOOL", flags) }),
    };
  },
});

export const msaTable = defineExpansion({
  name: "shared.msa",
  stored: {
    "msa.rows": { dtype: "U8", axes: ["msa", "token"], isCompactOnly: true, meaning: "Classes, plus 128 for padding" },
    "msa.insertions": {
      dtype: "I32",
      axes: ["insertion", 2],
      isCompactOnly: true,
      meaning: "A cell's flat index, and its count",
    },
    "msa.is_paired": {
      dtype: "BOOL",
      axes: ["msa"],
      isCompactOnly: true,
      meaning: "If asked for: the row joins two alignments",
    },
    "msa.key": KEY_TENSOR,
  },
});

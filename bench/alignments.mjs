// Made-up alignments for a benchmark's entries, and the size of an example that has a deep one.
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { packagePath } from "../lib/core/files.js";
import { sequenceHash } from "../lib/formats/fasta.js";
import { af3Pipeline, ChainType, exampleFromEntry, parse, Rng, toRecord, writeSafetensors } from "../lib/index.js";
import { scratch } from "./harness.mjs";
import { alignmentOf } from "./sequences.mjs";

/** @type {import("../lib/index.js").ParseOptions} */
const OPTIONS = { preset: "rcsb", hydrogen_policy: "remove", model: 1, build_assembly: "first" };

/** One for each protein of the files. Returns the pipeline's argument. @param {string[]} files @param {number} depth */
export function writeAlignments(files, depth) {
  const dir = join(scratch, `msas-${depth}`);
  mkdirSync(dir, { recursive: true });
  const proteins = files
    .flatMap((file) => Object.values(parse(file, OPTIONS).chainInfo))
    .filter(({ chain_type }) => chain_type === ChainType.POLYPEPTIDE_L);
  for (const sequence of new Set(proteins.map((info) => info.processed_entity_non_canonical_sequence)))
    writeFileSync(join(dir, `${sequenceHash(sequence)}.a3m.gz`), gzipSync(alignmentOf(sequence, depth)));
  return [{ dir, extension: ".a3m.gz", directory_depth: 0 }];
}

/** A 384-token crop of a sample, with four copies of that entry as its templates. */
export function measureDeepExample() {
  const [file, mirror, ids] = [
    packagePath("data/samples/2xhe.cif.gz"),
    join(scratch, "mirror"),
    ["1aaa", "1aab", "1aac", "1aad"],
  ];
  mkdirSync(mirror);
  for (const id of ids) copyFileSync(file, join(mirror, `${id}.cif.gz`));
  writeFileSync(
    join(mirror, "hits.m8"),
    ids.flatMap((id) => ["A", "B"].map((chain) => `2xhe_${chain}\t${id}_${chain}\n`)).join(""),
  );
  const pipeline = af3Pipeline({
    protein_msa_dirs: writeAlignments([file], 10000),
    template_hits_path: join(mirror, "hits.m8"),
    template_mirror_path: mirror,
    template_max_seq_similarity: 100,
  });
  const input = exampleFromEntry(parse(file, OPTIONS));
  for (let seed = 0; seed < 100; seed++) {
    const record = toRecord(pipeline.apply(input, Rng.fromSeed(seed)));
    const [[rows, tokens], [templates]] = [record.tensors["msa.rows"].shape, record.tensors["template.points"].shape];
    if (templates < 4) continue;
    console.log(
      `\nA compact example of ${tokens} tokens, ${rows} rows and ${templates} templates takes ${(writeSafetensors(record).length / 1e6).toFixed(1)} MB.`,
    );
    return;
  }
  throw new Error("no draw had four templates");
}

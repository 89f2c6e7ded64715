// Steps that give chains their templates.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { getOrCreate, groupBy } from "../../core/collections.js";
import { maskToRows, textToStrings } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { sha256, sha256OfFile } from "../../core/files.js";
import { type Fields, withWarning } from "../../dataflow/example.js";
import { defineTransform } from "../../dataflow/transform.js";
import { readSource } from "../../formats/bytes.js";
import type { ChainInfo } from "../../parse/chain-info.js";
import { ChainType, isNucleicChain } from "../../structure/chain-type.js";
import { queryMask } from "../../structure/select/query.js";
import { convention } from "../arguments.js";
import { sequencePositions } from "../residue-positions.js";
import { alignedHit, hitsFor, mirrorEntry } from "./hits.js";
import { chainKey, storedKey, storedTemplates } from "./stored.js";
import { type Candidate, type Template, templateFromResidues } from "./template.js";

declare module "../../dataflow/example.js" {
  interface Fields {
    /** By `chain_id`, the best or first drawn first. */
    readonly templates: ReadonlyMap<string, readonly Template[]>;
  }
}

const DAY_MS = 86_400_000;
/** AlphaFold 3 supplement, section 2.4. */
const SUPPLEMENT = { residues: 10, coverage: 0.1, copyCoverage: 0.95 } as const;
const INPUT_FLAG = "is_input_file_templated";

const path = (variable: string, what: string) =>
  z
    .string()
    .nullable()
    .default(() => process.env[variable] || null)
    .describe(`${what}; by default from ${variable}`);

export const templateSources = {
  template_lookup_path: path("TEMPLATE_LOOKUP_PATH", "a CSV file of CHAINID and HASH"),
  template_base_dir: path("TEMPLATE_BASE_DIR", "the folder of stored .pt templates"),
  template_hits_path: z
    .string()
    .nullable()
    .default(null)
    .describe("a table of search hits, or a folder of them by sequence hash"),
  template_mirror_path: z
    .string()
    .nullable()
    .default(null)
    .describe("the PDB mirror for hits and dates; null for PDB_MIRROR_PATH"),
  template_max_release_date: z.iso
    .date()
    .nullable()
    .default(null)
    .describe("YYYY-MM-DD: templates released later are left out"),
  template_min_days_before: z
    .int()
    .min(0)
    .nullable()
    .default(null)
    .describe("templates released fewer days before the example's own entry are left out"),
};

type Sources = z.output<z.ZodObject<typeof templateSources>>;

/** What is wrong with a choice of sources, if anything. */
export function sourcesFault(given: Sources): string | undefined {
  if ((given.template_lookup_path === null) !== (given.template_base_dir === null))
    return "template_lookup_path and template_base_dir go together";
  const isDated =
    given.template_base_dir !== null && (given.template_max_release_date ?? given.template_min_days_before) !== null;
  return (isDated || given.template_hits_path !== null) && !given.template_mirror_path && !process.env.PDB_MIRROR_PATH
    ? "hits and release dates need template_mirror_path or PDB_MIRROR_PATH"
    : undefined;
}

const hashes = new Map<string, string>();

/** Finds the candidates of one example's chains, and keeps what it read and what it had to pass over. */
class Search {
  readonly inputs: Record<string, string> = {};
  readonly warnings = new Set<string>();
  /** The last release date that a template may have, if there is a limit. */
  readonly #latest: string | undefined;

  constructor(
    private readonly sources: Sources,
    private readonly entryId: string,
    released: string | null | undefined,
  ) {
    const days = sources.template_min_days_before;
    const cutoffs: string[] = [];
    if (sources.template_max_release_date !== null) cutoffs.push(sources.template_max_release_date);
    if (days !== null && released)
      cutoffs.push(new Date(Date.parse(released) - days * DAY_MS).toISOString().slice(0, 10));
    this.#latest = cutoffs.sort().at(0);
  }

  #skip(id: string, why: string): null {
    this.warnings.add(`the template ${id} is left out: ${why}`);
    return null;
  }

  /** null if it is missing or too new. */
  #entry(id: string): Exclude<ReturnType<typeof mirrorEntry>, string> | null {
    const entry = mirrorEntry(this.sources.template_mirror_path ?? process.env.PDB_MIRROR_PATH ?? "", id);
    if (typeof entry === "string") return this.#skip(id, entry);
    const { release_date } = entry.metadata;
    if (this.#latest === undefined) return entry;
    if (release_date === null) return this.#skip(id, "it has no release date");
    return release_date <= this.#latest ? entry : null;
  }

  #stored(chain: string, { chain_type, sequence }: ChainInfo): Candidate[] {
    const { template_lookup_path: lookup, template_base_dir: base } = this.sources;
    if (lookup === null || base === null) return [];
    const name = chainKey(`${this.entryId}_${chain}`);
    const key = isNucleicChain(chain_type) ? name : storedKey(lookup, name);
    const file = key === undefined || /[/\\]/.test(key) ? "" : join(base, key.slice(0, 3), `${key}.pt`);
    if (!existsSync(file)) return [];
    const stored = readSource(file);
    this.inputs[file] = sha256(stored.bytes);
    return storedTemplates(stored, chain, sequence.length, !isNucleicChain(chain_type)).map(({ id, load }) => ({
      id,
      load: () => (this.#latest === undefined || this.#entry(id) ? load() : null),
    }));
  }

  #hits(chain: string, { chain_type, sequence }: ChainInfo): Candidate[] {
    if (this.sources.template_hits_path === null || chain_type !== ChainType.POLYPEPTIDE_L) return [];
    const { file, targets } = hitsFor(this.sources.template_hits_path, `${this.entryId}_${chain}`, sequence);
    if (file)
      this.inputs[file] =
        file === this.sources.template_hits_path
          ? getOrCreate(hashes, file, () => sha256OfFile(file))
          : sha256OfFile(file);
    return targets.map((id) => ({
      id,
      load: () => {
        const entry = this.#entry(id);
        return entry && (alignedHit(entry, id, sequence) ?? this.#skip(id, "its entry has no such protein chain"));
      },
    }));
  }

  candidates(chain: string, info: ChainInfo): Candidate[] {
    return [...this.#stored(chain, info), ...this.#hits(chain, info)];
  }
}

function withCounts(metadata: Fields["metadata"], templates: Fields["templates"]): Fields["metadata"] {
  const counts = { chains: templates.size, found: [...templates.values()].filter(({ length }) => length > 0).length };
  return { ...metadata, templates: JSON.stringify(counts) };
}

export const AddRFTemplates = defineTransform({
  name: "AddRFTemplates",
  summary:
    "Gives each chain templates from stored `.pt` files, from a list of hits, or from both. A chain may have none.",
  args: z
    .strictObject({
      max_n_template: z.int().min(0).default(1),
      pick_top: z.boolean().default(true).describe("the first that pass; else a random choice"),
      min_seq_similarity: z.number().default(0).describe("percent identity"),
      max_seq_similarity: z.number().default(100),
      min_template_length: z.int().min(0).default(0),
      filter_by_query_length: z
        .boolean()
        .default(false)
        .describe("a template of a shorter chain need only cover half of it"),
      convention: convention.describe(
        "supplement asks for 10 residues and 10% of the chain, and no near-copy, at any identity",
      ),
      ...templateSources,
    })
    .refine((args) => !sourcesFault(args), { error: ({ input }) => sourcesFault(input as Sources) }),
  needs: ["atoms", "chainInfo", "metadata"],
  gives: ["templates", "metadata", "inputs"],
  apply: ({ atoms, chainInfo, metadata, entryMetadata, inputs = {} }, args, rng) => {
    const templates = new Map<string, Template[]>();
    if (args.template_base_dir === null && args.template_hits_path === null) return { templates, metadata, inputs };
    const search = new Search(args, metadata.pdb_id, entryMetadata?.release_date);
    for (const chain of new Set(textToStrings(atoms.perChain("chain_id")))) {
      const info = chainInfo[chain];
      if (info?.chain_type !== ChainType.POLYPEPTIDE_L && !isNucleicChain(info?.chain_type)) continue;
      const { length } = info.sequence;
      const passes = (size: number, identity: number): boolean =>
        args.convention === "supplement"
          ? size >= Math.max(SUPPLEMENT.residues, SUPPLEMENT.coverage * length) &&
            !(identity >= 100 && size > SUPPLEMENT.copyCoverage * length)
          : size >= Math.min(args.min_template_length, args.filter_by_query_length ? length / 2 : Infinity) &&
            identity >= args.min_seq_similarity &&
            identity <= args.max_seq_similarity;
      const candidates = search.candidates(chain, info);
      const kept: Template[] = [];
      for (const at of args.pick_top ? candidates.keys() : rng.fork(chain).shuffled(candidates.length)) {
        if (kept.length >= args.max_n_template) break;
        const found = candidates[at].load();
        if (found && passes(found.template.positions.length, found.identity)) kept.push(found.template);
      }
      templates.set(chain, kept);
    }
    return {
      templates,
      inputs: { ...inputs, ...search.inputs },
      metadata: [...search.warnings].reduce(withWarning, withCounts(metadata, templates)),
    };
  },
});

export const AddInputFileTemplate = defineTransform({
  name: "AddInputFileTemplate",
  summary: `Makes the atoms that \`query\` selects, or that have the flag \`${INPUT_FLAG}\`, their chain's one template. With neither, it does nothing.`,
  args: z.strictObject({
    query: z.string().nullable().default(null).describe("an expression, such as chain_id == 'A'"),
  }),
  needs: ["atoms", "chainInfo", "metadata", "@within_poly_res_idx"],
  gives: ["templates", "metadata"],
  apply: ({ atoms, chainInfo, metadata, templates: earlier }, { query }) => {
    if (query === null && !atoms.has(INPUT_FLAG)) return { templates: earlier ?? new Map(), metadata };
    const mask = queryMask(atoms, query ?? `${INPUT_FLAG} in [1, True, '1', 'True', 'true']`);
    const positions = sequencePositions(atoms, chainInfo);
    const residues = [...new Set(maskToRows(mask).map((atom) => atoms.residueIndex[atom]))].filter(
      (residue) => positions[residue] >= 0,
    );
    if (residues.length === 0 && query !== null)
      throw new TransformError({
        code: "templates/no-atoms",
        problem: `${query} selects no atom of a polymer`,
        fix: "atomloom parse lists the chains.",
      });
    const templates = new Map<string, Template[]>();
    // The copies of a chain have one shape, so the first serves for all.
    for (const [chain, chainResidues] of groupBy(
      residues,
      (residue) => atoms.chainIndex[atoms.residueStarts[residue]],
    )) {
      const id = atoms.at("chain_id", atoms.chainStarts[chain]);
      const pairs = chainResidues.map((residue) => [residue, positions[residue]] as const);
      getOrCreate(templates, id, () => [templateFromResidues(`input_${id}`, atoms, pairs, (atom) => mask[atom] === 1)]);
    }
    return { templates, metadata: withCounts(metadata, templates) };
  },
});

export const RandomSubsampleTemplates = defineTransform({
  name: "RandomSubsampleTemplates",
  summary: "Of a chain's n templates, keeps a random few: a count uniform from 0 to n, and at most `n_template`.",
  args: z.strictObject({ n_template: z.int().min(0).default(4) }),
  needs: ["templates"],
  gives: ["templates"],
  apply: ({ templates }, { n_template }, rng) => ({
    templates: new Map(
      [...templates].map(([chain, chainTemplates]) => [
        chain,
        rng
          .sample(chainTemplates.length, Math.min(n_template, rng.integer(chainTemplates.length + 1)))
          .map((at) => chainTemplates[at]),
      ]),
    ),
  }),
});

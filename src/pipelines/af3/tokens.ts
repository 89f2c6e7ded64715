import { z } from "zod";
import { AF3_RESTYPES } from "../../chemistry/encodings.js";
import { compareText, groupBy } from "../../core/collections.js";
import { gather, sequence, textAt } from "../../core/column.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import { ChainType, isNucleicChain, isProteinChain } from "../../structure/chain-type.js";
import { type ComponentClass, classOfType } from "../../structure/component-class.js";
import { tokensOf } from "../../structure/tokens.js";
import { defineExpansion } from "../../tensors/expansion.js";
import { convention, ignored } from "../../transforms/arguments.js";

const UNKNOWN_CLASS = AF3_RESTYPES.indexOf("UNK");

const KINDS: Readonly<Record<ComponentClass, number>> = { peptide: 0, rna: 1, dna: 2, ligand: 3, carbohydrate: 3 };
/** By kind. */
const UNKNOWN_CLASSES = ["UNK", "N", "DN", "UNK"].map((name) => AF3_RESTYPES.indexOf(name));

/** In a hybrid chain the component's kind tells DNA from RNA. */
function kindInChain(chainType: number, componentKind: number): number {
  if (isProteinChain(chainType)) return KINDS.peptide;
  if (!isNucleicChain(chainType)) return KINDS.ligand;
  const isDna = chainType === ChainType.DNA || (chainType === ChainType.DNA_RNA_HYBRID && componentKind === KINDS.dna);
  return isDna ? KINDS.dna : KINDS.rna;
}

/** Changes each token's kind and class. */
function followChainTypes(types: Readonly<Int8Array>, kinds: Uint8Array, classes: Uint8Array): void {
  for (const [token, type] of types.entries()) {
    kinds[token] = kindInChain(type, kinds[token]);
    if (kinds[token] === KINDS.ligand || classes[token] === UNKNOWN_CLASS)
      classes[token] = UNKNOWN_CLASSES[kinds[token]];
  }
}

/** Each distinct value's place in sorted order. */
function ranksOf(values: Iterable<number>, compare: (a: number, b: number) => number): Map<number, number> {
  return new Map([...new Set(values)].sort(compare).map((value, rank) => [value, rank]));
}

export const EncodeAF3TokenLevelFeatures = defineTransform({
  name: "EncodeAF3TokenLevelFeatures",
  summary: "Each token's class, kind and ids, from its first atom. Ids are ranks among those in the crop.",
  args: z.strictObject({
    use_source_residue_index: z
      .boolean()
      .default(false)
      .describe("`residue_index` follows the residue numbers, gaps included"),
    convention: convention.describe(
      "supplement takes the four flags from the chain's type, and gives ligands UNK and modified nucleotides N or DN",
    ),
    sequence_encoding: ignored("the classes are those of restype"),
  }),
  needs: ["atoms", "components", "@within_chain_res_idx", "#expanded", "#tokenized"],
  gives: [
    "feats.residue_index",
    "feats.token_index",
    "feats.asym_id",
    "feats.entity_id",
    "feats.sym_id",
    "feats.restype",
    "feats.is_protein",
    "feats.is_rna",
    "feats.is_dna",
    "feats.is_ligand",
    "feats.is_atomized",
    "#featurized",
  ],
  declare: ({ use_source_residue_index }) => ({
    needs: use_source_residue_index ? ["@within_chain_source_res_idx"] : [],
  }),
  apply: ({ atoms, components }, args) => {
    const { starts, count } = tokensOf(atoms);
    const first = firstRows(starts);
    const units = atoms.gather("pn_unit_iid", first);
    const entities = atoms.gather("pn_unit_entity", first);
    const names = atoms.gather("res_name", first);
    const byId = (a: number, b: number): number => compareText(units.values[a], units.values[b]);
    const unitRanks = ranksOf(units.codes, byId);
    const entityRanks = ranksOf(entities, (a, b) => a - b);
    const symIds = new Int32Array(count);
    for (const tokens of groupBy(symIds.keys(), (token) => entities[token]).values()) {
      const ranks = ranksOf(
        tokens.map((token) => units.codes[token]),
        byId,
      );
      for (const token of tokens) symIds[token] = ranks.get(units.codes[token]) ?? 0;
    }
    const families: ComponentClass[] = [];
    for (let token = 0; token < count; token++) {
      if (families[names.codes[token]] !== undefined) continue;
      const name = textAt(names, token);
      const known = components.outsideCcd.has(name) ? null : components.ccd.get(name);
      families[names.codes[token]] = classOfType(known?.type ?? atoms.at("chem_comp_type", first[token]));
    }
    const known = Uint8Array.from(names.values, (name) =>
      AF3_RESTYPES.includes(name) ? AF3_RESTYPES.indexOf(name) : UNKNOWN_CLASS,
    );
    const classes = gather(known, names.codes);
    const kinds = gather(
      Uint8Array.from(names.values, (_, code) => KINDS[families[code]]),
      names.codes,
    );
    if (args.convention === "supplement") followChainTypes(atoms.gather("chain_type", first), kinds, classes);
    const isOf = (wanted: number): Tensor =>
      Tensor.vector(
        "BOOL",
        kinds.map((kind) => Number(kind === wanted)),
      );
    const residueIndex = args.use_source_residue_index ? "within_chain_source_res_idx" : "within_chain_res_idx";
    return {
      "feats.residue_index": Tensor.vector("I32", atoms.gather(residueIndex, first)),
      "feats.token_index": Tensor.vector("I32", sequence(count)),
      "feats.asym_id": Tensor.vector(
        "I32",
        units.codes.map((code) => unitRanks.get(code) ?? 0),
      ),
      "feats.entity_id": Tensor.vector(
        "I32",
        entities.map((entity) => entityRanks.get(entity) ?? 0),
      ),
      "feats.sym_id": Tensor.vector("I32", symIds),
      "feats.restype": Tensor.vector("U8", classes),
      "feats.is_protein": isOf(KINDS.peptide),
      "feats.is_rna": isOf(KINDS.rna),
      "feats.is_dna": isOf(KINDS.dna),
      "feats.is_ligand": isOf(KINDS.ligand),
      "feats.is_atomized": Tensor.vector("BOOL", atoms.gather("atomize", first)),
    };
  },
});

const rankOf = (meaning: string) => ({ dtype: "I32", axes: ["token"], dense: { dtype: "I64" }, meaning }) as const;
const KIND_FLAG = { dtype: "BOOL", axes: ["token"], meaning: "By the component's CCD type" } as const;

export const tokenTensors = defineExpansion({
  name: "af3.tokens",
  stored: {
    "feats.restype": {
      dtype: "U8",
      axes: ["token"],
      dense: { oneHot: AF3_RESTYPES.length },
      meaning: "20 amino acids in AlphaFold's order, UNK, A C G U N, DA DC DG DT DN, gap. Other names are UNK",
    },
    "feats.residue_index": { dtype: "I32", axes: ["token"], meaning: "The residue's rank in its uncropped chain" },
    "feats.token_index": rankOf("From 0"),
    "feats.asym_id": rankOf("The unit's rank in the crop"),
    "feats.entity_id": rankOf("Its entity's rank in the crop"),
    "feats.sym_id": { dtype: "I32", axes: ["token"], meaning: "The unit's rank within its entity" },
    "feats.is_protein": KIND_FLAG,
    "feats.is_rna": KIND_FLAG,
    "feats.is_dna": KIND_FLAG,
    "feats.is_ligand": KIND_FLAG,
    "feats.is_atomized": { dtype: "BOOL", axes: ["token"], meaning: "The token is one atom" },
  },
});

import { type ComponentClass, classOfType } from "../../chemistry/component.js";
import { AMINO_ACIDS, DEOXYRIBONUCLEOTIDES, RIBONUCLEOTIDES } from "../../chemistry/residue-names.js";
import { compareText, groupBy } from "../../core/collections.js";
import { gather, sequence, textAt } from "../../core/column.js";
import { firstRows } from "../../core/segments.js";
import { Tensor } from "../../core/tensor.js";
import { tokenIndexOf, tokensOf } from "../tokens.js";
import { defineTransform } from "../transform.js";

/** The classes of `restype`, in order. `<G>` is the gap. */
export const AF3_RESTYPES: readonly string[] = [
  ...AMINO_ACIDS,
  "UNK",
  ...RIBONUCLEOTIDES,
  "N",
  ...DEOXYRIBONUCLEOTIDES,
  "DN",
  "<G>",
];

const UNKNOWN_CLASS = AF3_RESTYPES.indexOf("UNK");

/** Each distinct value's place in sorted order. */
function ranksOf(values: Iterable<number>, compare: (a: number, b: number) => number): Map<number, number> {
  return new Map([...new Set(values)].sort(compare).map((value, rank) => [value, rank]));
}

/** From each token's first atom. Ids are ranks among those in the crop. */
export const EncodeAF3TokenLevelFeatures = defineTransform({
  name: "EncodeAF3TokenLevelFeatures",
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
  apply: ({ atoms, components }) => {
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
    const isOf = (...wanted: ComponentClass[]): Tensor =>
      Tensor.vector(
        "BOOL",
        gather(
          Uint8Array.from(names.values, (_, code) => Number(wanted.includes(families[code]))),
          names.codes,
        ),
      );
    const classes = Uint8Array.from(names.values, (name) =>
      AF3_RESTYPES.includes(name) ? AF3_RESTYPES.indexOf(name) : UNKNOWN_CLASS,
    );
    return {
      "feats.residue_index": Tensor.vector("I32", atoms.gather("within_chain_res_idx", first)),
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
      "feats.restype": Tensor.vector("U8", gather(classes, names.codes)),
      "feats.is_protein": isOf("peptide"),
      "feats.is_rna": isOf("rna"),
      "feats.is_dna": isOf("dna"),
      "feats.is_ligand": isOf("carbohydrate", "ligand"),
      "feats.is_atomized": Tensor.vector("BOOL", atoms.gather("atomize", first)),
    };
  },
});

/** [pairs, 2], sorted, the lower token first: the bonded tokens of which at least one is atomized. */
export const AddAF3TokenBondFeatures = defineTransform({
  name: "AddAF3TokenBondFeatures",
  needs: ["atoms", "#expanded", "#tokenized"],
  gives: ["feats.token_bonds", "#featurized"],
  apply: ({ atoms }) => {
    const tokenOf = tokenIndexOf(atoms);
    const isAtomized = atoms.get("atomize");
    const { pairs } = atoms.bonds;
    const { count } = tokensOf(atoms);
    const keys = new Set<number>();
    for (const bond of atoms.bonds.between(tokenOf)) {
      if (isAtomized[pairs[2 * bond]] || isAtomized[pairs[2 * bond + 1]])
        keys.add(tokenOf[pairs[2 * bond]] * count + tokenOf[pairs[2 * bond + 1]]);
    }
    const bonds = Tensor.zeros("I32", [keys.size, 2]);
    for (const [at, key] of Float64Array.from(keys).sort().entries()) {
      bonds.data[2 * at] = Math.floor(key / count);
      bonds.data[2 * at + 1] = key % count;
    }
    return { "feats.token_bonds": bonds };
  },
});

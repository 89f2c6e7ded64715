// The first step of the af2 and mpnn pipelines: from an assembly to one token for each residue of its proteins.
import { ATOM37 } from "../../chemistry/encodings.js";
import { gather, type Rows, sequence } from "../../core/column.js";
import { Tensor } from "../../core/tensor.js";
import { defineTransform } from "../../dataflow/transform.js";
import type { Components } from "../../parse/entry.js";
import { Aatype, UNKNOWN_TYPE } from "../../protein/aatype.js";
import { atomsBySlot, maskedPoints } from "../../protein/structure.js";
import { atomNamesToIndices, residueTables } from "../../protein/tables.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType } from "../../structure/chain-type.js";
import { AMINO_ACIDS } from "../../structure/residue-names.js";
import { keepResidues, overResidues } from "../../structure/residues.js";
import { requireAtoms } from "../units.js";

declare module "../../dataflow/example.js" {
  interface Fields {
    /** The chains that `TokenizeProteinResidues` set aside. */
    readonly context: AtomArray;
  }
}

function typeOf(name: string, { ccd, outsideCcd }: Components): number {
  const parent = (outsideCcd.has(name) ? outsideCcd.get(name) : ccd.get(name))?.parent.toUpperCase() ?? "";
  return [name, parent].map((code) => AMINO_ACIDS.indexOf(code)).find((type) => type >= 0) ?? UNKNOWN_TYPE;
}

export const TokenizeProteinResidues = defineTransform({
  name: "TokenizeProteinResidues",
  summary:
    "Keeps the L-peptide chains, with each residue as one token. `aatype` is its type in AlphaFold order: its own, else its CCD parent's, else X. The other chains are set aside as `context`.",
  needs: ["atoms", "components", "#expanded"],
  gives: ["atoms", "context", "@aatype", "#tokenized"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms: all, components }) => {
    const isProtein = new Uint8Array(all.perResidue("chain_type")).map((type) =>
      Number(type === ChainType.POLYPEPTIDE_L),
    );
    const atoms = requireAtoms(keepResidues(all, isProtein), "there is no chain of L-amino acids");
    const { codes, values } = atoms.perResidue("res_name");
    const types = gather(
      Int8Array.from(values, (name) => typeOf(name, components)),
      codes,
    );
    return {
      atoms: atoms.with({
        aatype: overResidues(atoms, types),
        atomize: overResidues(atoms, new Uint8Array(types.length)),
      }),
      context: keepResidues(
        all,
        isProtein.map((flag) => 1 - flag),
      ),
    };
  },
});

const [SD, OXT] = atomNamesToIndices(["SD", "OXT"]);
const SLOT_ELEMENTS = Int8Array.from(ATOM37, (name) => ({ C: 6, N: 7, O: 8, S: 16 })[name[0]] ?? 0);

/** Each atom's slot, or −1. One fits if it is resolved, its type has its name (X has all), and its element is the slot's. */
function fittingSlots(atoms: AtomArray, types: Readonly<Int8Array>): Rows {
  const names = atoms.get("atom_name");
  const resNames = atoms.perResidue("res_name");
  const slots = gather(atomNamesToIndices(names.values), names.codes);
  const numbers = atoms.get("atomic_number");
  const occupancy = atoms.get("occupancy");
  const typeHasSlot = residueTables().atom37Mask.data;
  const starts = atoms.residueStarts;
  const mse = resNames.values.indexOf("MSE");
  const selenium = names.values.indexOf("SE");
  for (let residue = 0; residue < types.length; residue++) {
    for (let atom = starts[residue]; atom < starts[residue + 1]; atom++) {
      const slot = slots[atom];
      if (!(occupancy[atom] > 0)) slots[atom] = -1;
      else if (slot < 0) slots[atom] = resNames.codes[residue] === mse && names.codes[atom] === selenium ? SD : -1;
      else if (
        numbers[atom] !== SLOT_ELEMENTS[slot] ||
        (typeHasSlot[ATOM37.length * types[residue] + slot] === 0 && slot !== OXT && types[residue] !== UNKNOWN_TYPE)
      )
        slots[atom] = -1;
    }
  }
  return slots;
}

/** The residues of `TokenizeProteinResidues` in atom37. */
export function denseResidues(atoms: AtomArray): {
  aatype: Aatype<"alphafold">;
  positions: Tensor<"F32">;
  mask: Tensor<"BOOL">;
} {
  const types = atoms.perResidue("aatype");
  const rows = atomsBySlot(atoms, sequence(types.length), fittingSlots(atoms, types), ATOM37.length);
  const [positions, mask] = maskedPoints(atoms.coord, rows, [types.length, ATOM37.length]);
  return { aatype: new Aatype("alphafold", types), positions, mask };
}

/** For each residue: its chain and entity, numbered as they appear, and its chain's place among that entity's. All count from `from`. */
export function chainNumbers(atoms: AtomArray, from: number): Record<"chains" | "entities" | "copies", Tensor<"I32">> {
  const entityOfChain = atoms.perChain("chain_entity");
  const counts = new Map<number, number>();
  const copyOfChain = new Int32Array(entityOfChain.length);
  for (const [chain, entity] of entityOfChain.entries()) {
    copyOfChain[chain] = counts.get(entity) ?? 0;
    counts.set(entity, copyOfChain[chain] + 1);
  }
  const entityOrder = [...counts.keys()];
  const chainOfResidue = gather(atoms.chainIndex, atoms.residueStarts.subarray(0, -1));
  const overChain = (numberOf: (chain: number) => number): Tensor<"I32"> => {
    const numbers = copyOfChain.map((_, chain) => from + numberOf(chain));
    return Tensor.vector("I32", gather(numbers, chainOfResidue));
  };
  return {
    chains: overChain((chain) => chain),
    entities: overChain((chain) => entityOrder.indexOf(entityOfChain[chain])),
    copies: overChain((chain) => copyOfChain[chain]),
  };
}

// Finds the atoms that a file's links name. Each chain's residues are hashed when it is first named.
import { topologyOf } from "../../chemistry/component.js";
import { getOrCreate, groupBy } from "../../core/collections.js";
import { textAt } from "../../core/column.js";
import { once } from "../../core/lazy.js";
import { type ConnectionEnd, NO_NUMBER } from "../../formats/structure-file.js";
import { chainResidueStarts, findAtom } from "../../structure/residues.js";
import type { ParseContext } from "../context.js";
import type { Chains } from "./chains.js";
import { atomInSlot, type Matched, NO_SLOT } from "./names.js";

export class Partners {
  readonly #chains: Map<string | undefined, number[]>;
  readonly #firstResidue: Int32Array;
  readonly #residues = new Map<string, Map<string | number, number[]>>();

  /** A serial that several atoms have names none. */
  readonly #bySerial = once(() => {
    const { atoms } = this.matched;
    const found = new Map<number, number>();
    if (!atoms.has("atom_id")) return found;
    const serials = atoms.get("atom_id");
    for (let atom = 0; atom < serials.length; atom++) found.set(serials[atom], found.has(serials[atom]) ? -1 : atom);
    return found;
  });

  constructor(
    private readonly matched: Matched,
    chains: Chains,
    private readonly context: ParseContext,
  ) {
    const ids = matched.atoms.perChain("chain_id");
    this.#chains = groupBy(ids.codes.keys(), (chain) => chains.get(textAt(ids, chain))?.origin);
    this.#firstResidue = chainResidueStarts(matched.atoms);
  }

  #residuesAt(chain: number, end: ConnectionEnd): number[] {
    const { atoms } = this.matched;
    const isPolymer = atoms.at("is_polymer", atoms.chainStarts[chain]) === 1;
    const byLabel = end.labelSeqId !== "" && (isPolymer || end.authSeqId === "");

    const at = (name: string, residue: number): string | number => atoms.at(name, atoms.residueStarts[residue]);
    const index = getOrCreate(this.#residues, `${chain} ${byLabel}`, () => {
      const first = this.#firstResidue[chain];
      const rows = atoms.residueStarts.subarray(first, this.#firstResidue[chain + 1]);
      const authors = atoms.gather("auth_seq_id", rows);
      const labels = atoms.gather("label_seq_id", rows) as Int32Array;
      const numbers = atoms.gather("res_id", rows);
      // A residue that was added, or aligned to its sequence, has no label of the file's.
      const keyOf = (place: number): string | number => {
        if (!byLabel) return textAt(authors, place);
        return labels[place] === NO_NUMBER ? numbers[place] : labels[place];
      };
      return groupBy(
        Array.from(rows, (_, place) => first + place),
        (residue) => keyOf(residue - first),
      );
    });
    const codes = [end.resName, this.context.renamed.get(end.resName)];
    const named = (index.get(byLabel ? Number(end.labelSeqId) : end.authSeqId) ?? []).filter((residue) =>
      codes.includes(at("res_name", residue) as string),
    );
    return named.length > 1
      ? named.filter((residue) => at("pdbx_PDB_ins_code", residue) === (end.insCode ?? ""))
      : named;
  }

  #atomIn(residue: number, atomName: string): number {
    const { atoms, templates } = this.matched;
    const names = atoms.get("atom_name");
    const name =
      this.context.renamed.get(`${atoms.at("res_name", atoms.residueStarts[residue])} ${atomName}`) ?? atomName;
    const atom = findAtom(names.codes, atoms.residueStarts, residue, names.values.indexOf(name));
    const template = templates[residue];
    return atom >= 0 || !template
      ? atom
      : atomInSlot(this.matched, residue, topologyOf(template).byAltName.get(name) ?? NO_SLOT);
  }

  /** In any conformation: one atom, or none; one for each transformation where the file holds an expanded assembly. */
  find(end: ConnectionEnd | number): number[] {
    const found =
      typeof end === "number"
        ? [this.#bySerial().get(end) ?? -1]
        : (this.#chains.get(end.chainId) ?? []).flatMap((chain) =>
            this.#residuesAt(chain, end)
              .slice(0, 1)
              .map((residue) => this.#atomIn(residue, end.atomName)),
          );
    return found.filter((atom) => atom >= 0);
  }
}

// A subject's sequences and links, as mmCIF and PDB files both state them.

import { textToStrings } from "../core/column.js";
import { type Connection, IN_PLACE } from "../formats/structure-file.js";
import { findLinkAtoms } from "../parse/link-atoms.js";
import { addressBook } from "../structure/address.js";
import type { AtomArray } from "../structure/atom-array.js";
import { BondType } from "../structure/bonds.js";
import { classOfType } from "../structure/component-class.js";
import { covalentRadius } from "../structure/elements.js";
import { chainResidueStarts } from "../structure/residues.js";
import type { Subject } from "./subject.js";

export interface SequenceItem {
  readonly name: string;
  readonly number: number;
  /** Its index among the subject's residues, or −1 if it has no atoms. */
  readonly residue: number;
}

/** Each chain's residues, with those of a polymer that only the entry's `chainInfo` knows. */
export function sequencesOf({ atoms, entry, isWhole }: Subject): SequenceItem[][] {
  const names = textToStrings(atoms.perResidue("res_name"));
  const numbers = atoms.perResidue("res_id");
  const first = chainResidueStarts(atoms);
  return textToStrings(atoms.perChain("chain_id")).map((id, chain) => {
    const info = isWhole ? entry?.chainInfo[id] : undefined;
    if (!info)
      return names
        .slice(first[chain], first[chain + 1])
        .map((name, at) => ({ name, number: numbers[first[chain] + at], residue: first[chain] + at }));
    let next = first[chain];
    return info.res_name.map((name, at) => {
      const isHere = next < first[chain + 1] && numbers[next] === info.res_id[at] && names[next] === name;
      const residue = isHere ? next : -1;
      if (isHere) next++;
      return { name, number: info.res_id[at], residue };
    });
  });
}

export interface WrittenLink extends Pick<Connection, "kind" | "symmetry" | "distance"> {
  readonly a: number;
  readonly b: number;
  readonly type: number;
  /** It is a single bond between the usual atoms of two neighbours in a chain. */
  readonly isBackbone: boolean;
}

export interface Links {
  /** The bonds between residues, and the entry's links that are not among its bonds. */
  readonly links: readonly WrittenLink[];
  /** Residues that could have a backbone bond to the next and have none. A sequence that makes them neighbours would add it. */
  readonly breaks: ReadonlySet<number>;
}

export function linksOf({ atoms, templates, entry, isWhole }: Subject): Links {
  const ofResidue = textToStrings(atoms.perResidue("res_name")).map((code) => templates.get(code) ?? null);
  const ends = findLinkAtoms(atoms, ofResidue, atoms.perResidue("chem_comp_type"), atoms.perResidue("chain_type"));
  const { residueIndex, chainIndex, bonds } = atoms;
  const find = addressBook(atoms);
  const stated = (entry?.statedLinks ?? [])
    .map((link) => ({ ...link, a: find(link.ends[0]), b: find(link.ends[1]), isBackbone: false }))
    .filter(({ a, b }) => a >= 0 && b >= 0);
  // Built ligands each lie in a frame of their own, so a reader must be told how long their links are meant to be.
  if (entry?.isBuilt) {
    const radiusOf = (atom: number): number => covalentRadius(atoms.at("atomic_number", atom));
    for (const link of stated) link.distance = Math.round(100 * (radiusOf(link.a) + radiusOf(link.b))) / 100;
  }
  const byPair = new Map(
    stated
      .filter(({ use }) => use === "bond")
      .map((link) => [`${Math.min(link.a, link.b)} ${Math.max(link.a, link.b)}`, link]),
  );
  const breaks = new Set(
    [...ofResidue.keys()].filter((residue) => ends[2 * residue] >= 0 && ends[2 * residue + 3] >= 0),
  );
  const between = bonds.between(residueIndex).map((bond): WrittenLink => {
    const [a, b] = bonds.pairs.subarray(2 * bond, 2 * bond + 2);
    const type = bonds.types[bond];
    const residue = residueIndex[a];
    if (residueIndex[b] === residue + 1 && type !== BondType.COORDINATION) breaks.delete(residue);
    const link = byPair.get(`${a} ${b}`);
    return {
      a,
      b,
      type,
      symmetry: IN_PLACE,
      distance: link?.distance ?? Number.NaN,
      kind: link?.kind ?? (type === BondType.COORDINATION ? "metalc" : "covale"),
      isBackbone:
        type <= BondType.SINGLE &&
        chainIndex[a] === chainIndex[b] &&
        a === ends[2 * residue] &&
        b === ends[2 * residue + 3],
    };
  });
  const others = stated.filter(({ use, a, b }) =>
    use === "bond" ? residueIndex[a] === residueIndex[b] : isWhole || use === "none",
  );
  return { links: [...between, ...others], breaks };
}

/** `pdbx_role`, which lets a glycosidic bond be longer than others. */
export function roleOf(atoms: AtomArray, { a, b }: WrittenLink): string {
  const others = [a, b].filter((atom) => classOfType(atoms.at("chem_comp_type", atom)) !== "carbohydrate");
  const element = others.length === 1 && atoms.at("is_polymer", others[0]) ? atoms.at("element", others[0]) : "";
  if (element === "C") return "C-Mannosylation";
  return /^[NOS]$/.test(element) ? `${element}-Glycosylation` : "";
}

// Units and molecules, and which chains, units and molecules are copies of each other.

import type { Component } from "../../chemistry/component.js";
import { type Edge, graphSignature } from "../../chemistry/graph-classes.js";
import { skeletonOf } from "../../chemistry/skeleton.js";
import { compareText, groupBy, memoize } from "../../core/collections.js";
import { Dictionary, type Mask, textAt, textColumn, textToStrings } from "../../core/column.js";
import { DisjointSets } from "../../core/disjoint-sets.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { chainResidueStarts, linksBetween, overChains } from "../../structure/residues.js";
import type { Templates } from "../templates.js";

type Pair = readonly [a: number, b: number];

/** Numbers the distinct signatures from 0, as they appear when their owners are sorted by id. */
function rankEntities(signatures: readonly string[], ids: readonly string[]): Int32Array {
  const entities = new Dictionary();
  for (const owner of [...ids.keys()].sort((a, b) => compareText(ids[a], ids[b]))) entities.code(signatures[owner]);
  return Int32Array.from(signatures, (signature) => entities.code(signature));
}

/** A polymer is its sequence and cross-links; anything else is its graph of residues. */
function chainSignatures(atoms: AtomArray, links: readonly Pair[], templates: Templates): string[] {
  const resNames = atoms.perResidue("res_name");
  const firstResidue = chainResidueStarts(atoms);
  const isPolymer = atoms.perChain("is_polymer");
  const residueOf = atoms.residueIndex;
  const names = new Dictionary();
  const linksOf = groupBy(links, ([a]) => atoms.chainIndex[a]);
  // One code, such as UNL, may stand for different molecules, which only their atoms and bonds tell apart.
  const residueTemplates = atoms.has("template_key") ? templates.ofResidues(atoms) : [];
  const graphOf = memoize((template: Component) => {
    const { elements, bonds } = skeletonOf(template);
    return graphSignature(
      Array.from(elements, String),
      Array.from(bonds, ([a, b]): Edge => [a, b, "", ""]),
      names,
    );
  });
  return Array.from(isPolymer, (polymer, chain) => {
    const first = firstResidue[chain];
    const codes = resNames.codes.subarray(first, firstResidue[chain + 1]);
    // As in AtomWorks, it is the residues that count here, not the atoms by which they are linked.
    const edges = (linksOf.get(chain) ?? []).map(
      ([a, b]): Edge => [residueOf[a] - first, residueOf[b] - first, "", ""],
    );
    if (polymer) return `polymer ${codes.join()} ${edges.map(([a, b]) => `${a}-${b}`).sort(compareText)}`;
    return graphSignature(
      Array.from(codes, (code, at) => {
        const template = residueTemplates[first + at];
        return template?.isObserved ? `${code} ${graphOf(template)}` : `${code}`;
      }),
      edges,
      names,
    );
  });
}

/** Linked chains form groups. Gives each chain its group's id, which is its chains' ids, and its group's entity. */
function groupChains(
  atoms: AtomArray,
  links: readonly Pair[],
  chainEntities: Int32Array,
): { ids: string[]; entities: Int32Array } {
  const chainOf = atoms.chainIndex;
  const chainIds = atoms.perChain("chain_id");
  const sets = new DisjointSets(atoms.chainCount);
  for (const [a, b] of links) sets.join(chainOf[a], chainOf[b]);
  const roots = Array.from(chainEntities, (_, chain) => sets.find(chain));
  const linksOf = groupBy(links, ([a]) => roots[chainOf[a]]);
  const endOf = (atom: number): string => {
    const position = atoms.residueIndex[atom] - atoms.residueIndex[atoms.chainStarts[chainOf[atom]]];
    return `${position} ${atoms.at("res_name", atom)} ${atoms.at("atom_name", atom)}`;
  };
  const names: Dictionary = new Dictionary();
  const ids: string[] = [];
  const signatures: string[] = [];
  for (const [root, members] of groupBy(roots.keys(), (chain) => roots[chain])) {
    const edges = (linksOf.get(root) ?? []).map(
      ([a, b]): Edge => [members.indexOf(chainOf[a]), members.indexOf(chainOf[b]), endOf(a), endOf(b)],
    );
    ids[root] = members
      .map((chain) => textAt(chainIds, chain))
      .sort(compareText)
      .join(",");
    signatures[root] = graphSignature(
      members.map((chain) => `${chainEntities[chain]}`),
      edges,
      names,
    );
  }
  const perChain = roots.map((root) => ids[root]);
  return {
    ids: perChain,
    entities: rankEntities(
      roots.map((root) => signatures[root]),
      perChain,
    ),
  };
}

/** The links within chains, less those between a polymer's neighbours, and the links between chains. */
function findLinks(atoms: AtomArray, isPolymer: Mask): { within: Pair[]; between: Pair[] } {
  const { pairs } = atoms.bonds;
  const residueOf = atoms.residueIndex;
  const chainOf = atoms.chainIndex;
  const within: Pair[] = [];
  const between: Pair[] = [];
  for (const bond of linksBetween(atoms, residueOf)) {
    const a = pairs[2 * bond];
    const b = pairs[2 * bond + 1];
    if (chainOf[a] !== chainOf[b]) between.push([a, b]);
    else if (!isPolymer[chainOf[a]] || residueOf[b] - residueOf[a] > 1) within.push([a, b]);
  }
  return { within, between };
}

/** Adds `pn_unit_id`, `molecule_id` and the three entity columns. */
export function addIds(atoms: AtomArray, templates: Templates): AtomArray {
  const chainOf = atoms.chainIndex;
  const isPolymer = atoms.perChain("is_polymer");
  const { within, between } = findLinks(atoms, isPolymer);
  const chainEntities = rankEntities(
    chainSignatures(atoms, within, templates),
    textToStrings(atoms.perChain("chain_id")),
  );
  const units = groupChains(
    atoms,
    between.filter(([a, b]) => !isPolymer[chainOf[a]] && !isPolymer[chainOf[b]]),
    chainEntities,
  );
  const molecules = groupChains(atoms, between, chainEntities);
  return atoms.with({
    pn_unit_id: overChains(atoms, textColumn(units.ids)),
    molecule_id: overChains(atoms, rankEntities(molecules.ids, molecules.ids)),
    chain_entity: overChains(atoms, chainEntities),
    pn_unit_entity: overChains(atoms, units.entities),
    molecule_entity: overChains(atoms, molecules.entities),
  });
}

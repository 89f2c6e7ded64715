// Steps 11 to 15 together: all of an entry's bonds.
import { IS_METAL } from "../chemistry/elements.js";
import type { AtomArray } from "../structure/atom-array.js";
import { Bonds, BondType } from "../structure/bonds.js";
import { backboneLinks } from "./backbone.js";
import type { Chains } from "./chains.js";
import { statedLinks } from "./connections.js";
import type { ParseContext } from "./context.js";
import { applyLinkChemistry } from "./link-chemistry/index.js";
import type { Matched } from "./names.js";
import { bondsWithinResidues } from "./residue-bonds.js";
import type { Templates } from "./templates.js";

/** Step 15: every bond to a metal is coordination, within haem too. */
function retypeMetalBonds(atoms: AtomArray): AtomArray {
  const [numbers, { pairs }, types] = [atoms.get("atomic_number"), atoms.bonds, atoms.bonds.types.slice()];
  for (let end = 0; end < pairs.length; end++)
    if (IS_METAL[numbers[pairs[end]]]) types[end >> 1] = BondType.COORDINATION;
  return atoms.with({}, { bonds: new Bonds(pairs, types) });
}

export function addBonds(matched: Matched, chains: Chains, library: Templates, context: ParseContext): AtomArray {
  const residueOf = matched.atoms.residueIndex;
  const { links: stated, bridged } = statedLinks(matched, context);
  const links = [
    ...stated.filter(({ a, b }) => residueOf[a] !== residueOf[b]),
    ...backboneLinks(matched, chains, stated),
  ];
  const builder = bondsWithinResidues(matched, library);
  // A row within one residue counts only if the template lacks that bond, and displaces nothing.
  const inner = new Map(
    stated
      .filter(({ a, b }) => residueOf[a] === residueOf[b])
      .map((link) => [`${Math.min(link.a, link.b)} ${Math.max(link.a, link.b)}`, link]),
  );
  if (inner.size > 0) {
    const ends = new Set([...inner.values()].map(({ a, b }) => Math.min(a, b)));
    const { pairs } = builder.finish();
    for (let at = 0; at < pairs.length; at += 2) if (ends.has(pairs[at])) inner.delete(`${pairs[at]} ${pairs[at + 1]}`);
  }
  for (const { a, b, type } of [...inner.values(), ...links]) builder.add(a, b, type);
  const bonded = matched.atoms.with({}, { bonds: builder.finish() });
  return retypeMetalBonds(
    context.settings.add_missing_atoms
      ? applyLinkChemistry({ ...matched, atoms: bonded }, links, bridged, context)
      : bonded,
  );
}

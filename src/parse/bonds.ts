// Steps 11 to 15 together: all of an entry's bonds.
import { IS_METAL } from "../chemistry/elements.js";
import type { AtomArray } from "../structure/atom-array.js";
import { Bonds, type BondsBuilder, BondType } from "../structure/bonds.js";
import { backboneLinks } from "./backbone.js";
import type { Chains } from "./chains.js";
import { type Link, statedLinks } from "./connections.js";
import type { ParseContext } from "./context.js";
import { applyLinkChemistry } from "./link-chemistry/index.js";
import type { Matched } from "./names.js";
import { bondsWithinResidues } from "./residue-bonds.js";
import type { Templates } from "./templates.js";

/** Step 15: every bond to a metal is coordination, within haem too. */
function retypeMetalBonds({ pairs, types }: Bonds, numbers: Readonly<Int8Array>): Bonds {
  const retyped = types.slice();
  for (let end = 0; end < pairs.length; end++)
    if (IS_METAL[numbers[pairs[end]]]) retyped[end >> 1] = BondType.COORDINATION;
  return new Bonds(pairs, retyped);
}

/** A row within one residue counts only if the template lacks that bond, and it displaces nothing. */
function newInnerLinks(inner: readonly Link[], { pairs }: Bonds): Link[] {
  return inner.filter(({ a, b }) => !pairs.some((atom, end) => atom === a && pairs[end ^ 1] === b));
}

function addLinks(builder: BondsBuilder, links: readonly Link[]): void {
  for (const { a, b, type } of links) builder.add(a, b, type);
}

export function addBonds(matched: Matched, chains: Chains, library: Templates, context: ParseContext): AtomArray {
  const residueOf = matched.atoms.residueIndex;
  const isInner = ({ a, b }: Link): boolean => residueOf[a] === residueOf[b];
  const { links: stated, bridged } = statedLinks(matched, context);
  const links = stated.filter((link) => !isInner(link)).concat(backboneLinks(matched, chains, stated));
  const builder = bondsWithinResidues(matched, library);
  addLinks(builder, newInnerLinks(stated.filter(isInner), builder.finish()));
  addLinks(builder, links);
  let atoms = matched.atoms.with({}, { bonds: builder.finish() });
  if (context.settings.add_missing_atoms) atoms = applyLinkChemistry({ ...matched, atoms }, links, bridged, context);
  return atoms.with({}, { bonds: retypeMetalBonds(atoms.bonds, atoms.get("atomic_number")) });
}

// All of an entry's bonds.

import { addressOf } from "../../structure/address.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { Bonds, BondType } from "../../structure/bonds.js";
import { IS_METAL } from "../../structure/elements.js";
import type { ParseContext } from "../context.js";
import type { StatedLink } from "../entry.js";
import { everyAssembly } from "./assemblies.js";
import { backboneLinks } from "./backbone.js";
import type { Chains } from "./chains.js";
import { fileLinks, type Link } from "./connections.js";
import { applyLinkChemistry } from "./link-chemistry/index.js";
import type { Matched } from "./names.js";
import { bondsWithinResidues } from "./residue-bonds.js";
import { linkedCopies } from "./symmetry-links.js";

/** Every bond to a metal is coordination, within haem too. */
function retypeMetalBonds({ pairs, types }: Bonds, numbers: Readonly<Int8Array>): Bonds {
  const retyped = types.slice();
  for (let end = 0; end < pairs.length; end++)
    if (IS_METAL[numbers[pairs[end]]]) retyped[end >> 1] = BondType.COORDINATION;
  return new Bonds(pairs, retyped);
}

export function addBonds(
  matched: Matched,
  chains: Chains,
  context: ParseContext,
): { atoms: AtomArray; stated: StatedLink[] } {
  const residueOf = matched.atoms.residueIndex;
  // Within a residue, the archive's rows only restate what its template should have, and displace nothing.
  const isInner = ({ a, b }: Link): boolean =>
    residueOf[a] === residueOf[b] && context.file.isDeposited && !context.file.isBuilt;
  const all = fileLinks(matched, chains, context);
  const made = all.filter(({ use }) => use === "bond");
  const crossing = all.filter(({ use }) => use === "between copies");
  const assemblies = crossing.length > 0 ? everyAssembly(matched.atoms, chains, context) : [];
  // A link that some assembly makes displaces its atoms in the asymmetric unit already, so that all copies are alike.
  const held = crossing.filter((link) =>
    assemblies.some((copies) => linkedCopies(matched.atoms, link.a, link.b, link, copies).length > 0),
  );
  const pending = held.filter(({ a, b }) => a !== b);
  const links = [...made.filter((link) => !isInner(link)), ...backboneLinks(matched, chains, made), ...pending];
  const builder = bondsWithinResidues(matched);
  for (const { a, b, type } of [...made.filter(isInner), ...links]) builder.add(a, b, type);
  const bonds = builder.finish();
  const bonded = new Set(
    [...made, ...pending].flatMap(({ a, b, type }) => (type === BondType.COORDINATION ? [] : [a, b])),
  );
  const bridged = all
    .flatMap((link) => (link.kind === "disulf" || held.includes(link) ? [link.a, link.b] : []))
    .filter((atom) => !bonded.has(atom));
  const linked = matched.atoms.with({}, { bonds });
  const atoms = context.settings.add_missing_atoms
    ? applyLinkChemistry({ ...matched, atoms: linked }, links, [...new Set(bridged)], pending.length, context)
    : linked.with({}, { bonds: bonds.first(bonds.count - pending.length) });
  return {
    atoms: atoms.with({}, { bonds: retypeMetalBonds(atoms.bonds, atoms.get("atomic_number")) }),
    stated: all.map(({ a, b, kind, type, symmetry, distance, limit, use }) => ({
      ends: [addressOf(matched.atoms, a), addressOf(matched.atoms, b)],
      kind,
      type,
      symmetry,
      distance,
      limit,
      use,
    })),
  };
}

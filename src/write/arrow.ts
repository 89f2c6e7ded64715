import { tableToIPC } from "apache-arrow";
import type { Entry } from "../parse/entry.js";
import { entryFacts } from "../parse/serialize.js";
import { atomsToArrow } from "../structure/arrow.js";
import type { AtomArray } from "../structure/atom-array.js";

/** The rest of an entry, with its assemblies unexpanded. */
function factsOf(entry: Entry): string {
  const assemblies = [...entry.assemblies.values()].map(({ id, copies }) => [
    id,
    copies.map(({ chainId, operator, moleculeIid, links }) => ({
      chain_id: chainId,
      transformation_id: operator.id,
      molecule_iid: moleculeIid,
      motion: [...operator.motion],
      links: links?.map(({ from, to, type, operator: other }) => ({ from, to, type, transformation_id: other.id })),
    })),
  ]);
  return JSON.stringify({ ...entryFacts(entry), assemblies: Object.fromEntries(assemblies) });
}

/** An Arrow file of one model. `entry` goes into its schema's metadata. */
export function writeArrow(atoms: AtomArray, entry?: Entry): Uint8Array {
  return tableToIPC(atomsToArrow(atoms, entry && { "atomloom.entry": factsOf(entry) }), "file");
}

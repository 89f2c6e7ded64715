// An entry's record as rows of the two tables.
import type { Labeller } from "../clusters/labels.js";
import type { TableName } from "../published-layout.js";
import type { EntryFile, IndexedAssembly, IndexedUnit, IndexRow, InterfaceRow } from "./columns/define.js";
import { type EntryRecord, pdbIdOf } from "./columns/record.js";

function* assembliesOf(entry: EntryRecord, file: EntryFile, label: Labeller): Generator<IndexedAssembly> {
  const pdbId = pdbIdOf(entry);
  const clusters = entry.facts.map((facts) =>
    label({
      type: facts.type,
      sequence: facts.processed_entity_canonical_sequence,
      resNames: facts.non_polymer_res_names,
    }),
  );
  for (const record of entry.assemblies) {
    // A capsid's lists name each unit many times, so its iid is quoted once.
    const quoted = record.units.map(({ iid }) => JSON.stringify(iid));
    const listUnits = (indices: Iterable<number>): string =>
      `[${Array.from(indices, (index) => quoted[index]).join(", ")}]`;
    const units: IndexedUnit[] = [];
    const assembly = { file, entry, pdbId, record, units, listUnits };
    for (const [index, unit] of record.units.entries())
      units.push({ assembly, index, record: unit, facts: entry.facts[unit.facts], clusters: clusters[unit.facts] });
    yield assembly;
  }
}

/** A unit's interfaces with the units after it, in their order. */
function interfacesOf(first: IndexedUnit): InterfaceRow[] {
  const { assembly } = first;
  return first.record.contacts
    .filter(([other]) => other > first.index)
    .sort(([a], [b]) => a - b)
    .map((contact) => ({ assembly, units: [first, assembly.units[contact[0]]], contact }));
}

export function* rowsOf(table: TableName, entry: EntryRecord, file: EntryFile, label: Labeller): Generator<IndexRow> {
  for (const assembly of assembliesOf(entry, file, label)) {
    for (const unit of assembly.units) {
      if (table === "pn_units") yield { assembly, units: [unit] };
      else yield* interfacesOf(unit);
    }
  }
}

// What a row says of its units.

import { memoize } from "../../../core/collections.js";
import { sequenceHash } from "../../../formats/fasta.js";
import { IS_METAL } from "../../../structure/elements.js";
import { type ColumnGroup, column, type IndexedUnit, measured, type ParsedUnit } from "./define.js";
import type { UnitFacts } from "./record.js";

function isLoneMetal({ entry, info, points, residues }: ParsedUnit): boolean {
  if (info.is_polymer || points.length !== 3) return false;
  const { atoms } = entry.asymUnit;
  const start = atoms.residueStarts[residues[0]];
  const offset = atoms
    .get("occupancy")
    .subarray(start)
    .findIndex((occupancy) => occupancy > 0);
  return start + offset >= 0 && IS_METAL[atoms.at("atomic_number", start + offset)] === 1;
}

function primaryPartner({ assembly: { units }, record, facts }: IndexedUnit): string | null {
  if (facts.is_polymer) return record.iid;
  const contact = record.contacts.find(([other]) => units[other].facts.is_polymer);
  return contact ? units[contact[0]].record.iid : null;
}

export const UNIT_COLUMNS: ColumnGroup = {
  unit: {
    iid: column("text", ({ record }) => record.iid),
    /** A `ChainType`. */
    type: measured("integer", ({ info }) => info.chain_type),
    is_polymer: measured("boolean", ({ info }) => info.is_polymer),
    /** Its one resolved atom is a metal. */
    is_metal: measured("boolean", isLoneMetal),
    is_multichain: measured("boolean", ({ chains }) => chains.length > 1),
    is_multiresidue: measured("boolean", ({ resIds }) => resIds.some((id) => id !== resIds[0])),
    /** As `NAG,NAG,BMA`; null for a polymer. */
    non_polymer_res_names: measured("text", ({ ligandNames }) => ligandNames.join() || null),
    num_resolved_atoms: measured("integer", ({ points }) => points.length / 3),
    num_resolved_residues: measured("integer", ({ residues }) => residues.length),
    /** With the unresolved residues; null for a non-polymer. */
    sequence_length: measured("number", ({ info }) => (info.is_polymer ? info.sequence.length : null)),
    /** Itself if it is a polymer, and else the polymer that it touches most. */
    primary_polymer_partner: column("text", primaryPartner),
  },
};

function bondedPolymers({ assembly: { units }, record: { bonded } }: IndexedUnit): string {
  return bonded.length > 0 ? `{${bonded.map((other) => `'${units[other].record.iid}'`).join(", ")}}` : "set()";
}

function ecNumbers({ info }: ParsedUnit): string | null {
  return info.is_polymer ? `[${(info.ec_numbers ?? []).map((number) => JSON.stringify(number)).join(", ")}]` : null;
}

function describeContacts({ assembly: { units }, record }: IndexedUnit): string {
  const described = record.contacts.map(
    ([other, count, least]) =>
      `{"pn_unit_iid": ${JSON.stringify(units[other].record.iid)}, "num_atoms": ${units[other].facts.num_resolved_atoms}, "num_contacts": ${count}, "min_distance": ${least}}`,
  );
  return `[${described.join(", ")}]`;
}

/** An interface does not repeat these. Lists are spaced as Python's `json` spaces them. */
export const UNIT_DETAIL_COLUMNS: ColumnGroup = {
  queryUnit: {
    id: measured("text", ({ entry, firstAtom }) => entry.asymUnit.atoms.at("pn_unit_id", firstAtom)),
    transformation_id: column("text", ({ record }) => record.transformation_id),
    molecule_id: measured("integer", ({ entry, firstAtom }) => entry.asymUnit.atoms.at("molecule_id", firstAtom)),
    molecule_iid: column("integer", ({ record }) => record.molecule_iid),
    /** The depositors marked the ligand as the subject of their work. */
    is_loi: measured("boolean", ({ entry, ligandNames }) =>
      ligandNames.some((name) => entry.ligandInfo.ligand_of_interest.includes(name)),
    ),
    /** Always empty: the published tables have these scores from RCSB's web service. */
    ligand_validity: column("text", () => "{}"),
    /** A Python set of the polymers that this non-polymer is bonded to. */
    bonded_polymer_pn_units: column("text", bondedPolymers),
    /** A JSON list; null for a non-polymer. */
    ec_numbers: measured("text", ecNumbers),
    /** A JSON list of the units within 5 Å, with most contacts first. */
    contacting_pn_unit_iids: column("text", describeContacts),
    /** A JSON list of the units within 30 Å. */
    close_pn_unit_iids: column("text", ({ assembly, record }) =>
      assembly.listUnits(Int32Array.from(record.close).sort()),
    ),
  },
};

const sequenceHashes = memoize((facts: UnitFacts) => {
  const { processed_entity_canonical_sequence: canonical, processed_entity_non_canonical_sequence: strict } = facts;
  const hash = canonical && sequenceHash(canonical);
  if (strict === canonical) return { canonical: hash, strict: hash };
  return { canonical: hash, strict: strict && sequenceHash(strict) };
});

/** All are null for a non-polymer. */
export const SEQUENCE_COLUMNS: ColumnGroup = {
  queryUnit: {
    /** Modified residues as their parents. */
    processed_entity_canonical_sequence: measured("text", ({ info }) =>
      info.is_polymer ? info.processed_entity_canonical_sequence : null,
    ),
    processed_entity_canonical_sequence_hash: column("text", ({ facts }) => sequenceHashes(facts).canonical),
    /** Modified residues as X. */
    processed_entity_non_canonical_sequence: measured("text", ({ info }) =>
      info.is_polymer ? info.processed_entity_non_canonical_sequence : null,
    ),
    processed_entity_non_canonical_sequence_hash: column("text", ({ facts }) => sequenceHashes(facts).strict),
  },
};

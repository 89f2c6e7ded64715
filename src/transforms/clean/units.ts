// Cleaning steps that remove whole units.
import { z } from "zod";
import { listSome } from "../../core/collections.js";
import { codesWhere, gather, textToStrings } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import type { Rng } from "../../core/random.js";
import { defineTransform } from "../../dataflow/transform.js";
import { copiesByUnit, placeCopies } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ChainType } from "../../structure/chain-type.js";
import { classOfType } from "../../structure/component-class.js";
import { keepResidues, linksBetween, residuesWith } from "../../structure/residues.js";
import { queryMask } from "../../structure/select/query.js";
import { chainType, chance, seeded, stepSeed } from "../arguments.js";
import { keepUnits, requireAtoms, residueUnits, resolvedResidues } from "../units.js";

/** A list, or one spelt as JSON or Python writes it. It is read, never run. */
function readUnitList(value: unknown, key: string): string[] {
  if (Array.isArray(value)) return value.map(String);
  const quoted = /"([^"]*)"|'([^']*)'/g;
  if (typeof value === "string" && /^\[[\s,]*\]$/.test(value.replace(quoted, "").trim()))
    return [...value.matchAll(quoted)].map((match) => match[1] ?? match[2]);
  throw new TransformError({
    code: "clean/unit-list",
    problem: `extra_info.${key} is not a list of unit ids`,
    fix: 'Write it as ["A_1", "B_1"].',
  });
}

export const FilterToSpecifiedPNUnits = defineTransform({
  name: "FilterToSpecifiedPNUnits",
  summary: "Keeps the units that the row's extra info lists, if it lists any.",
  args: z.strictObject({
    extra_info_key_with_pn_unit_iids_to_keep: z.string().default("all_pn_unit_iids_after_processing"),
  }),
  needs: ["atoms", "copies", "extraInfo"],
  gives: ["atoms", "copies"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms, copies, extraInfo }, { extra_info_key_with_pn_unit_iids_to_keep: key }) => {
    if (extraInfo[key] === undefined || extraInfo[key] === null) return { atoms, copies };
    const listed = new Set(readUnitList(extraInfo[key], key));
    const check = (kept: AtomArray): AtomArray =>
      requireAtoms(kept, `the assembly has none of the units ${listSome([...listed])}`, "Check the assembly id.");
    if (copies === null) {
      const units = residueUnits(atoms);
      return { atoms: check(keepUnits(atoms, units, (code) => listed.has(units.values[code]))), copies };
    }
    const placed = placeCopies(atoms, copies);
    const wanted = new Set(
      [...copiesByUnit(atoms, placed)].flatMap(([iid, members]) => (listed.has(iid) ? members : [])),
    );
    const kept = placed.filter((copy) => wanted.has(copy));
    const chains = new Set(kept.map(({ chain }) => chain));
    const mask = Uint8Array.from(atoms.residueStarts.subarray(0, -1), (atom) =>
      Number(chains.has(atoms.chainIndex[atom])),
    );
    return { atoms: check(keepResidues(atoms, mask)), copies: kept };
  },
});

/** For each unit code, how many of its residues have a resolved atom; and whether it is a polymer. */
function countResolved(
  atoms: AtomArray,
  units: ReturnType<typeof residueUnits>,
): { counts: Int32Array; isPolymer: Uint8Array } {
  const resolved = resolvedResidues(atoms);
  const polymers = atoms.perResidue("is_polymer");
  const counts = new Int32Array(units.values.length);
  const isPolymer = new Uint8Array(units.values.length).fill(1);
  for (let residue = 0; residue < resolved.length; residue++) {
    counts[units.codes[residue]] += resolved[residue];
    isPolymer[units.codes[residue]] &= polymers[residue];
  }
  return { counts, isPolymer };
}

export const RemoveUnresolvedPNUnits = defineTransform({
  name: "RemoveUnresolvedPNUnits",
  summary: "Drops the units that have no resolved atom, unless the input was built from sequences or components.",
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms, isBuilt }) => {
    if (isBuilt) return { atoms };
    const units = residueUnits(atoms);
    const { counts } = countResolved(atoms, units);
    return {
      atoms: requireAtoms(
        keepUnits(atoms, units, (code) => counts[code] > 0),
        "no atom of the assembly is resolved",
      ),
    };
  },
});

export const RemovePolymersWithTooFewResolvedResidues = defineTransform({
  name: "RemovePolymersWithTooFewResolvedResidues",
  summary: "Drops the polymers with fewer resolved residues, unless the input was built from sequences or components.",
  args: z.strictObject({ min_residues: z.int().min(0).default(4) }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms, isBuilt }, { min_residues }) => {
    if (isBuilt) return { atoms };
    const units = residueUnits(atoms);
    const { counts, isPolymer } = countResolved(atoms, units);
    const kept = keepUnits(atoms, units, (code) => !isPolymer[code] || counts[code] >= min_residues);
    return { atoms: requireAtoms(kept, `no polymer has ${min_residues} resolved residues`) };
  },
});

export const RemoveUnsupportedChainTypes = defineTransform({
  name: "RemoveUnsupportedChainTypes",
  summary: "Drops the chains of other types. It fails if a query unit has one.",
  args: z.strictObject({
    supported_chain_types: z
      .array(chainType)
      .default([ChainType.POLYPEPTIDE_L, ChainType.DNA, ChainType.RNA, ChainType.NON_POLYMER, ChainType.BRANCHED]),
  }),
  needs: ["atoms", "queryUnits"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms, queryUnits }, { supported_chain_types }) => {
    const keep = Uint8Array.from(atoms.perResidue("chain_type"), (type) =>
      Number(supported_chain_types.includes(type)),
    );
    const dropped = new Set(textToStrings(atoms.perResidue("chain_id")).filter((_, residue) => !keep[residue]));
    const lost = queryUnits?.find((unit) => unit.split(",").some((chain) => dropped.has(chain.replace(/_[^_]*$/, ""))));
    if (lost !== undefined) {
      const fix = "Filter the table by q_pn_unit_type, or add to supported_chain_types.";
      throw new TransformError({
        code: "clean/query-type",
        problem: `the query unit ${lost} is of an unsupported type`,
        fix,
      });
    }
    return { atoms: requireAtoms(keepResidues(atoms, keep), "no chain is of a supported type") };
  },
});

export const FilterToProteins = defineTransform({
  name: "FilterToProteins",
  summary: "Keeps the runs of at least `min_size` amino acids that are bonded one to the next.",
  args: z.strictObject({ min_size: z.int().min(1).default(5) }),
  needs: ["atoms"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { min_size }) => {
    const types = atoms.perResidue("chem_comp_type");
    const isAmino = gather(
      codesWhere(types, (type) => classOfType(type) === "peptide"),
      types.codes,
    );
    // For each residue, whether it is an amino acid that is bonded to the amino acid before it.
    const continues = new Uint8Array(atoms.residueCount + 1);
    for (const bond of linksBetween(atoms, atoms.residueIndex)) {
      const [a, b] = atoms.bonds.pairs.subarray(2 * bond, 2 * bond + 2).map((atom) => atoms.residueIndex[atom]);
      if (b === a + 1) continues[b] = isAmino[a] & isAmino[b];
    }
    const keep = new Uint8Array(atoms.residueCount);
    for (let from = 0, to = 1; to <= keep.length; to++) {
      if (continues[to]) continue;
      if (to - from >= min_size && isAmino[from]) keep.fill(1, from, to);
      from = to;
    }
    return { atoms: requireAtoms(keepResidues(atoms, keep), `no peptide has ${min_size} residues`) };
  },
});

const removal = { delete_probability: chance.default(1), rng_seed: stepSeed };

/** @param isSafe of each residue: its unit stays */
function removeAtRandom(atoms: AtomArray, isSafe: Readonly<Uint8Array>, chance: number, rng: Rng): AtomArray {
  const units = residueUnits(atoms);
  const safe = new Set(units.codes.filter((_, residue) => isSafe[residue]));
  const kept = keepUnits(atoms, units, (code) => safe.has(code) || rng.fork(units.values[code]).uniform() >= chance);
  return requireAtoms(kept, "every unit was drawn for removal", "Narrow the query, or lower delete_probability.");
}

export const RandomlyRemovePNUnitsByAnnotationQuery = defineTransform({
  name: "RandomlyRemovePNUnitsByAnnotationQuery",
  summary: "Draws for each unit whose atoms all match the query, and may remove it.",
  args: z.strictObject({ query: z.string(), ...removal }),
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { query, delete_probability, rng_seed }, rng) => {
    const isSafe = residuesWith(
      atoms,
      queryMask(atoms, query).map((matches) => 1 - matches),
    );
    return { atoms: removeAtRandom(atoms, isSafe, delete_probability, seeded(rng, rng_seed)) };
  },
});

export const RandomlyRemoveLigands = defineTransform({
  name: "RandomlyRemoveLigands",
  summary: "Draws for each non-polymer unit that is not bonded to a polymer, and may remove it.",
  args: z.strictObject(removal),
  needs: ["atoms", "#expanded"],
  gives: ["atoms"],
  before: ["#cropped", "#featurized"],
  apply: ({ atoms }, { delete_probability, rng_seed }, rng) => {
    const isSafe = atoms.perResidue("is_polymer").slice();
    for (const bond of linksBetween(atoms, atoms.chainIndex)) {
      const ends = atoms.bonds.pairs.subarray(2 * bond, 2 * bond + 2);
      if (ends.some((atom) => atoms.at("is_polymer", atom)))
        for (const atom of ends) isSafe[atoms.residueIndex[atom]] = 1;
    }
    return { atoms: removeAtRandom(atoms, isSafe, delete_probability, seeded(rng, rng_seed)) };
  },
});

// Docking models are given chains as they are apart, and learn the complex.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { z } from "zod";
import { matchAtoms } from "../../analysis/edit/repair.js";
import { applyMask } from "../../analysis/models.js";
import { alignSequences, pairedResidues } from "../../analysis/sequence/alignment.js";
import { chainSequence } from "../../analysis/sequence/residue-maps.js";
import { superimpose } from "../../analysis/superpose/superimpose.js";
import { sequence, textToStrings } from "../../core/column.js";
import { TransformError } from "../../core/errors.js";
import { defineTransform } from "../../dataflow/transform.js";
import { hashOf, type NamedBytes, readSource } from "../../formats/bytes.js";
import { sequenceHash } from "../../formats/fasta.js";
import { gatherPoints, hasPosition } from "../../geometry/points.js";
import { parse } from "../../parse/parse.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { isProteinChain } from "../../structure/chain-type.js";
import { chainIds, chainMask } from "../../structure/select/chains.js";
import { chance } from "../arguments.js";

/** [atoms, 3]: where the most alike chain of the file has each atom of the bound one, once it is laid on that. NaN where it has none. */
function unboundPoints(bound: AtomArray, file: NamedBytes, least: number): Float32Array {
  // With its unresolved residues, which tell the alignment where the gaps are.
  const convert_mse_to_met = !textToStrings(bound.perResidue("res_name")).includes("MSE");
  const all = parse(file, { model: 1, build_assembly: null, convert_mse_to_met }).asymUnit.atoms;
  const boundSequence = chainSequence(bound);
  const [best] = chainIds(all)
    .map((id) => ({ id, letters: chainSequence(all, id).letters }))
    .flatMap(({ id, letters }) =>
      letters && boundSequence.letters ? [{ id, alignment: alignSequences(boundSequence.letters, letters) }] : [],
    )
    .filter(({ alignment }) => alignment.identity >= least)
    .sort((a, b) => b.alignment.identities - a.alignment.identities);
  if (!best)
    throw new TransformError({
      code: "unbound/other-protein",
      file: file.name,
      problem: `no chain is ${100 * least}% identical to chain ${bound.at("chain_id", 0)}`,
      fix: "Give that chain's unbound form, or lower min_identity.",
    });
  const { fitted } = superimpose(bound, applyMask(all, chainMask(all, best.id)));
  const { referenceNumbers, subjectNumbers } = pairedResidues(
    best.alignment,
    boundSequence.firsts,
    chainSequence(fitted).firsts,
  );
  const partners = new Int32Array(bound.residueCount).fill(-1);
  for (const [at, atom] of referenceNumbers.entries())
    partners[bound.residueIndex[atom]] = fitted.residueIndex[subjectNumbers[at]];
  return gatherPoints(fitted.coord, matchAtoms(bound, fitted, partners));
}

const ENDINGS = [".cif", ".cif.gz", ".bcif", ".pdb", ".pdb.gz"];

export const SwapChainsForUnbound = defineTransform({
  name: "SwapChainsForUnbound",
  summary:
    "Gives protein chains the coordinates of their unbound or predicted forms, superposed on them. Atoms that those lack become unresolved. `is_swapped` marks the chains, and `bound_x`, `bound_y` and `bound_z` keep the complex.",
  args: z
    .strictObject({
      dir: z
        .string()
        .nullable()
        .default(null)
        .describe("a folder of structures, named by the hash of their sequence as MSAs are"),
      path_keys: z
        .array(z.string())
        .default([])
        .describe(
          "columns of the row, one for each query unit or else each protein chain, with a path that counts from dir or from the structure's folder",
        ),
      probability: chance.default(1).describe("for each chain that has such a form"),
      min_identity: chance.default(0.9),
    })
    .refine(({ dir, path_keys }) => dir !== null || path_keys.length > 0, "give dir or path_keys"),
  needs: ["atoms", "chainInfo", "extraInfo", "queryUnits", "metadata", "#expanded"],
  gives: ["atoms", "metadata", "inputs", "@is_swapped", "@bound_x", "@bound_y", "@bound_z"],
  before: ["#cropped", "#featurized"],
  apply: (
    { atoms, chainInfo, extraInfo, queryUnits, metadata, folder, inputs: earlier },
    { dir, path_keys, probability, min_identity },
    rng,
  ) => {
    const unknown = path_keys.find((key) => !(key in extraInfo));
    if (unknown !== undefined)
      throw new TransformError({
        code: "unbound/no-column",
        problem: `the row has no ${unknown}`,
        fix: "Add it to the table, and to columns_to_load.",
      });
    const starts = atoms.chainStarts;
    const chains = [...sequence(atoms.chainCount)].filter((chain) =>
      isProteinChain(atoms.at("chain_type", starts[chain])),
    );
    const units = chains.map((chain) => atoms.at("pn_unit_iid", starts[chain]));
    const coord = atoms.coord.slice();
    const occupancy = atoms.get("occupancy").slice();
    const is_swapped = new Uint8Array(atoms.length);
    const inputs = { ...earlier };
    const swapped: string[] = [];
    for (const [at, chain] of chains.entries()) {
      const [from, to] = starts.subarray(chain);
      const stated = extraInfo[path_keys[(queryUnits ?? units).indexOf(units[at])]];
      const hash = sequenceHash(chainInfo[atoms.at("chain_id", from)].processed_entity_canonical_sequence);
      const path = stated
        ? resolve(dir ?? folder ?? ".", String(stated))
        : dir && ENDINGS.map((ending) => resolve(join(dir, hash + ending))).find(existsSync);
      if (!path || rng.fork(units[at]).uniform() >= probability) continue;
      const file = readSource(path);
      const bound = applyMask(
        atoms,
        sequence(to - from).map((atom) => from + atom),
      );
      coord.set(unboundPoints(bound, file, min_identity), 3 * from);
      for (let atom = from; atom < to; atom++) occupancy[atom] = Number(hasPosition(coord, atom));
      is_swapped.fill(1, from, to);
      inputs[path] = hashOf(file);
      swapped.push(units[at]);
    }
    const [bound_x, bound_y, bound_z] = [0, 1, 2].map((axis) =>
      atoms.get("occupancy").map((occupancy, atom) => (occupancy > 0 ? atoms.coord[3 * atom + axis] : Number.NaN)),
    );
    return {
      atoms: atoms.with({ occupancy, is_swapped, bound_x, bound_y, bound_z }, { coord }),
      inputs,
      metadata: { ...metadata, swapped_units: JSON.stringify(swapped) },
    };
  },
});

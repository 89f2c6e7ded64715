// A model's rows become chains and residues, each in one piece, and the residues get their numbers.
import { getOrCreate } from "../../core/collections.js";
import { constantText, textAt } from "../../core/column.js";
import { rowsOfSegments, segmentIndex, startsOfRuns } from "../../core/segments.js";
import { NO_NUMBER } from "../../formats/structure-file.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { ColumnView } from "../../structure/column-view.js";
import type { ParseContext } from "../context.js";

/** A run is consecutive rows with the same ids. A residue has several if it has two names, or its rows are scattered. */
interface Residue {
  readonly label: number;
  readonly runs: number[];
}

interface Chain {
  readonly id: string;
  readonly entityId: number;
  /** A polymer whose residues `label_seq_id` tells apart and orders. */
  readonly isPolymer: boolean;
  readonly hasEntity: boolean;
  readonly residues: Residue[];
  readonly byNumber: Map<number, Residue>;
}

function collectChains(raw: AtomArray, context: ParseContext): { chains: Chain[]; runs: Int32Array } {
  const chainIds = raw.get("chain_id");
  const resNames = raw.get("res_name");
  const atomNames = raw.get("atom_name");
  const altIds = raw.get("label_alt_id");
  const authors = raw.get("auth_seq_id");
  const insCodes = raw.get("pdbx_PDB_ins_code");
  const entityIds = raw.get("label_entity_id");
  const labels = raw.get("label_seq_id") as Int32Array;
  const frames = raw.has("transformation_id") ? raw.get("transformation_id").codes : null;
  const runs = startsOfRuns(
    [chainIds.codes, labels, authors.codes, insCodes.codes, resNames.codes, ...(frames ? [frames] : [])],
    raw.length,
  );

  const untagged = altIds.values.indexOf(".");
  const hasTags = (run: number): boolean =>
    altIds.codes.subarray(runs[run], runs[run + 1]).some((code) => code !== untagged);
  /** Whether a run with an earlier residue's number is more of that residue, and not another that reuses the number. */
  const continues = ({ runs: [first] }: Residue, run: number): boolean =>
    resNames.codes[runs[first]] === resNames.codes[runs[run]]
      ? hasTags(run) || !atomNames.codes.subarray(runs[first], runs[first + 1]).includes(atomNames.codes[runs[run]])
      : hasTags(run) && hasTags(first);

  const chains = new Map<number, Chain>();
  for (let run = 0; run < runs.length - 1; run++) {
    const row = runs[run];
    const chain = getOrCreate(chains, chainIds.codes[row] + chainIds.values.length * (frames?.[row] ?? 0), () => {
      const id = textAt(chainIds, row);
      const entity = context.entityOf(id, textAt(entityIds, row));
      const isPolymer = entity?.isPolymer === true && labels[row] !== NO_NUMBER;
      return {
        id,
        entityId: entityIds.codes[row],
        isPolymer,
        hasEntity: !!entity?.type,
        residues: [],
        byNumber: new Map(),
      };
    });
    if (
      entityIds.codes[row] !== chain.entityId &&
      (chain.isPolymer || context.entityOf(chain.id, textAt(entityIds, row))?.isPolymer)
    ) {
      const problem = `chain ${chain.id} belongs to the entities ${entityIds.values[chain.entityId]} and ${textAt(entityIds, row)}`;
      throw context.fail("mixed-chain", problem, "Give each polymer a label_asym_id of its own.");
    }
    const label = labels[row];
    const author = authors.codes[row] * insCodes.values.length + insCodes.codes[row];
    const key = chain.isPolymer
      ? label
      : (label === NO_NUMBER ? 0 : label) * authors.values.length * insCodes.values.length + author;
    const earlier = chain.byNumber.get(key);
    if (earlier && (chain.isPolymer || continues(earlier, run))) earlier.runs.push(run);
    else {
      const residue = { label, runs: [run] };
      chain.residues.push(residue);
      chain.byNumber.set(key, residue);
    }
  }
  return { chains: [...chains.values()], runs };
}

/** Whether the chain's `label_seq_id` can number its residues. If not, they count from 1. */
function hasUsableLabels({ id, isPolymer, hasEntity, residues }: Chain, context: ParseContext): boolean {
  const unnumbered = residues.filter(({ label }) => label === NO_NUMBER).length;
  if (unnumbered > 0 && unnumbered < residues.length && hasEntity) {
    const problem = `chain ${id} has residues with a label_seq_id and residues without`;
    throw context.fail("mixed-chain", problem, "Give ligands and waters a label_asym_id of their own.");
  }
  return isPolymer || (unnumbered === 0 && new Set(residues.map(({ label }) => label)).size === residues.length);
}

interface Laid {
  /** The runs of rows, in their new order. */
  readonly order: number[];
  readonly numbers: number[];
  readonly residueStarts: number[];
}

const byLabel = (a: { label: number }, b: { label: number }): number => a.label - b.label;

/** Returns where the chain ends. */
function layChain({ isPolymer, residues }: Chain, useLabels: boolean, runs: ArrayLike<number>, laid: Laid): number {
  if (isPolymer) residues.sort(byLabel);
  let end = laid.residueStarts[laid.numbers.length];
  for (let position = 0; position < residues.length; position++) {
    for (const run of residues[position].runs) {
      laid.order.push(run);
      end += runs[run + 1] - runs[run];
    }
    laid.numbers.push(useLabels ? residues[position].label : position + 1);
    laid.residueStarts.push(end);
  }
  return end;
}

/** Adds `res_id` and a blank `ins_code`. Until the altlocs are settled, a residue may hold more than one name. */
export function groupResidues(raw: AtomArray, context: ParseContext): AtomArray {
  const { chains, runs } = collectChains(raw, context);
  const laid: Laid = { order: [], numbers: [], residueStarts: [0] };
  const chainStarts: number[] = [0];
  for (const chain of chains) chainStarts.push(layChain(chain, hasUsableLabels(chain, context), runs, laid));
  const { order, numbers, residueStarts } = laid;
  const ordered = order.every((run, at) => run === at) ? raw : raw.select(rowsOfSegments(runs, order)).atoms;
  const starts = new Int32Array(residueStarts);
  const residueIndex = segmentIndex(starts);
  return ordered
    .with({
      res_id: new ColumnView(new Int32Array(numbers), residueIndex),
      ins_code: new ColumnView(constantText("", numbers.length), residueIndex),
    })
    .adoptStarts(starts, new Int32Array(chainStarts));
}

// Runs a pipeline, and hands the example to Python at each of its steps. python/src/atomloom/steps/ is the other end.
import { nodeOf } from "../../../config/python-steps.js";
import { gather, type Rows } from "../../../core/column.js";
import { type Fault, TransformError } from "../../../core/errors.js";
import type { RandomKey, Rng } from "../../../core/random.js";
import type { Tensor, TensorRecord } from "../../../core/tensor.js";
import {
  type Crop,
  type Example,
  type Fields,
  isEntryField,
  type Start,
  tensorsOf,
} from "../../../dataflow/example.js";
import { safetensorsChunks } from "../../../formats/safetensors.js";
import { toRecord } from "../../../pipelines/records.js";
import { expandCopies } from "../../../structure/assembly.js";
import type { AtomArray } from "../../../structure/atom-array.js";
import { type PackedAtoms, packAtoms, unpackAtoms } from "../../../structure/packed.js";
import { tokenIndexOf } from "../../../structure/tokens.js";
import { StoreAtomArray } from "../../../transforms/tensorize/atom-array.js";
import { isInference } from "../../featurizer.js";
import type { Ask } from "../conversation.js";
import type { SteppedPipeline } from "./places.js";

/** What became of some atoms. What is not listed is as it was, to the bit. */
interface AtomChange {
  /** The old row of each atom; null if there are new atoms, and `packed` is then all of them. */
  readonly rows: Tensor<"I32"> | null;
  /** With only the annotations that are new or changed. */
  readonly packed: PackedAtoms;
  readonly removed: readonly string[];
  readonly bonds_changed: boolean;
}

/** What a Python step did, or why it failed. */
export interface StepAnswer {
  readonly fault?: Fault;
  readonly atoms?: AtomChange;
  readonly uncropped?: AtomChange;
  /** The step's selection is a crop of this kind. */
  readonly crop_method?: Crop["method"];
  readonly tensors?: Readonly<Record<string, Tensor>>;
  readonly fields?: Partial<Pick<Fields, "exampleId" | "extraInfo" | "queryUnits">>;
  readonly chain_info?: Fields["chainInfo"];
}

/** The start of the name of an annotation that only numbers values which stay in Python. */
const HELD_IN_PYTHON = "python:";
/** Later steps index by these, so they must stay without gaps. */
const RUNNING_NUMBERS = ["token_id", "res_id_global"];

function changedAtoms(atoms: AtomArray, { rows, packed, removed, bonds_changed }: AtomChange): AtomArray {
  const given = unpackAtoms(packed).atoms;
  if (rows === null) return given;
  const kept = atoms.select(rows.data).atoms;
  const columns = [...given.names.map((name) => [name, given.get(name)]), ...removed.map((name) => [name, undefined])];
  return kept.with(Object.fromEntries(columns), {
    coord: given.coord,
    bonds: bonds_changed ? given.bonds : kept.bonds,
  });
}

function changedCrop(crop: Crop | undefined, atoms: AtomArray, answer: StepAnswer): Crop | undefined {
  const rows: Rows | undefined = answer.atoms?.rows?.data;
  if (!crop && !answer.crop_method) return undefined;
  const uncropped = crop?.uncropped ?? atoms;
  return {
    method: answer.crop_method ?? (crop as Crop).method,
    uncropped: answer.uncropped ? changedAtoms(uncropped, answer.uncropped) : uncropped,
    rows: crop && rows ? gather(crop.rows, rows) : (rows ?? (crop as Crop).rows),
  };
}

/** The fields that the answer replaces. `shown` are the atoms that the step was given. */
function changedFields(example: Example<Start>, shown: AtomArray, answer: StepAnswer): object {
  return {
    ...answer.fields,
    ...answer.tensors,
    ...(answer.chain_info && { chainInfo: answer.chain_info }),
    // An assembly stays expanded only if the step changed it, so one that changes nothing leaves no trace.
    ...(answer.atoms && { atoms: changedAtoms(shown, answer.atoms), copies: null }),
    ...((answer.atoms || answer.uncropped) && { crop: changedCrop(example.crop, shown, answer) }),
  };
}

/** Whether the example holds something that was made from the atoms as they are, and would not follow a change. */
function holdsDerived(example: Example<Start>): boolean {
  const isDerived = ([name, value]: [string, unknown]): boolean =>
    typeof value === "object" && value !== null && name !== "crop" && !isEntryField(name);
  return Object.entries(example).some(isDerived) || RUNNING_NUMBERS.some((name) => example.atoms.has(name));
}

function packCrop({ method, rows, uncropped }: Crop): object {
  return { method, rows, tokens: gather(tokenIndexOf(uncropped), rows), uncropped: packAtoms(uncropped) };
}

/** `return_atom_array` gives the annotations of the last steps too, and none that only numbers what Python holds. */
function withAtomsStoredAgain(example: Example<Start>, rng: Rng): Example<Start> {
  const store = StoreAtomArray();
  if (!(store.gives[0] in tensorsOf(example))) return example;
  const held = example.atoms.names.filter((name) => name.startsWith(HELD_IN_PYTHON));
  const atoms = example.atoms.with(Object.fromEntries(held.map((name) => [name, undefined])));
  return { ...example, ...store.apply({ ...example, atoms }, rng) };
}

/** Seeds the Python steps, and tells Python one draw of a row from the next. */
export function keyForPython(rng: Rng): RandomKey {
  return rng.fork("python").key;
}

/** The example's record. A step that fails in Python fails here as one of ours would. */
export async function runSteps(
  { config, pipeline, placed, last }: SteppedPipeline,
  input: Example<Start>,
  rng: Rng,
  ask: Ask<StepAnswer>,
): Promise<TensorRecord> {
  if (placed.length === 0) return toRecord(pipeline.apply(input, rng), config.layout, config.device);
  const history: string[] = [];
  // The first of our steps to have annotated the atoms, and to have made something from them.
  let annotatedBy: string | null = null;
  let lockedBy: string | null = null;
  let example = input;
  for (const step of pipeline.trace(input, rng)) {
    const previous = example;
    example = step.example as Example<Start>;
    const node = nodeOf(step.name);
    if (node === undefined) {
      const isExpansion = previous.copies !== example.copies;
      if (!isExpansion && example.atoms.names.some((name) => !previous.atoms.has(name))) annotatedBy ??= step.name;
      if (holdsDerived(example)) lockedBy ??= step.name;
      history.push(step.name);
      continue;
    }
    const { atoms, copies, crop } = example;
    const shown = copies === null ? atoms : expandCopies(atoms, copies);
    const answer = await ask(() => {
      const record = toRecord(example, last.has(node) ? config.layout : "compact", config.device);
      return {
        node,
        history,
        key: keyForPython(rng),
        record: Buffer.concat(safetensorsChunks(record)),
        atoms: packAtoms(shown),
        crop: crop ? packCrop(crop) : null,
        chain_info: example.chainInfo,
        query_units: example.queryUnits,
        is_inference: isInference(config),
        annotated_by: annotatedBy,
        locked_by: lockedBy,
      };
    });
    if (answer.fault) throw new TransformError(answer.fault);
    // The trace goes on from this very object.
    Object.assign(example, changedFields(example, shown, answer));
    history.push(node);
  }
  return toRecord(withAtomsStoredAgain(example, rng), config.layout, config.device);
}

// Bounds on work, far above any real input, so that a damaged one is refused before it exhausts the machine.
// Changes live in the environment, which worker threads, child processes and Slurm jobs inherit.
import { type Fault, UsageError } from "./errors.js";

const VARIABLE = "ATOMLOOM_LIMITS";
const INT32 = 2 ** 31 - 1;

/** The default of each, and the most that the code can bear. docs/limits.md says what each counts. */
const RANGES = {
  /** Text and token offsets share one 4 GiB WebAssembly memory. */
  unpackedBytes: [2 ** 30, INT32],
  /** More than the default `unpackedBytes` of text can list. */
  atoms: [25_000_000, INT32],
  /** Finding rings takes time by the square. */
  moleculeAtoms: [100_000, INT32],
  assemblyAtoms: [100_000_000, INT32],
  /** The largest capsids have a few thousand. */
  operatorProducts: [1_000_000, INT32],
  chainCopies: [5_000_000, INT32],
  /** The readers that it guards recurse, so the stack sets the most. */
  nesting: [100, 400],
  /** A peptide's SMILES may open a branch at each residue. */
  smilesNesting: [2000, INT32],
  configValues: [1_000_000, INT32],
  yamlAliases: [10_000, INT32],
  configFiles: [1000, INT32],
  regexMilliseconds: [10_000, INT32],
  /** Blurring a map takes 8 bytes for each. */
  mapVoxels: [2 ** 28, 2 ** 29 - 1],
  alignmentCells: [INT32, INT32],
  exampleBytes: [INT32, INT32],
} as const;

export type LimitName = keyof typeof RANGES;
/** A number for each limit. See docs/limits.md. */
export type Limits = Readonly<Record<LimitName, number>>;

const NAMES = Object.keys(RANGES) as LimitName[];

function changesIn(text: string): Partial<Limits> {
  const fail = (problem: string, fix: string): UsageError =>
    new UsageError({ code: "option/limits", key: VARIABLE, problem, fix });
  const changes: Partial<Record<LimitName, number>> = {};
  for (const item of text.split(/[,\s]+/).filter((word) => word !== "")) {
    const [given, stated = ""] = item.split(/=(.*)/);
    const name = NAMES.find((limit) => limit.toLowerCase() === given.replace(/[_-]/g, "").toLowerCase());
    if (!name) throw fail(`there is no limit ${given}`, `Write name=number, with one of ${NAMES.join(", ")}.`);
    const value = Number(stated.replaceAll("_", ""));
    if (!Number.isInteger(value) || value < 1 || value > RANGES[name][1])
      throw fail(`${name} is ${JSON.stringify(stated)}`, `Give a whole number from 1 to ${RANGES[name][1]}.`);
    changes[name] = value;
  }
  return changes;
}

let known: { readonly text: string; readonly changes: Partial<Limits> } = { text: "", changes: {} };

/** The limits that the environment sets. Throws if it misspells one. */
export function changedLimits(): Partial<Limits> {
  const text = process.env[VARIABLE] ?? "";
  if (text !== known.text) known = { text, changes: changesIn(text) };
  return known.changes;
}

/** The limits in force. Each read looks at the environment, so take a limit before a loop, not in it. */
export const LIMITS = Object.defineProperties(
  {},
  Object.fromEntries(
    NAMES.map((name) => [name, { enumerable: true, get: () => changedLimits()[name] ?? RANGES[name][0] }]),
  ),
) as Limits;

/** Changes limits for this thread and the workers that it starts later. Returns them all as they were. */
export function setLimits(changes: Partial<Limits>): Limits {
  const before = { ...LIMITS };
  const spell = (limits: Partial<Limits>): string =>
    Object.entries(limits)
      .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`))
      .join();
  process.env[VARIABLE] = spell({ ...changedLimits(), ...changesIn(spell(changes)) });
  return before;
}

/** The sentence that ends a refusal. */
export function howToRaise(name: LimitName): string {
  const limit = LIMITS[name];
  const most = RANGES[name][1];
  return limit < most
    ? `To raise the limit, set ${VARIABLE}=${name}=N.`
    : `${name} in ${VARIABLE} cannot be set any higher.`;
}

/** A refusal. `problem` should state the limit, and `advice` is a sentence on how to stay below it. */
export function limitFault(name: LimitName, problem: string, advice: string): Fault {
  const kind = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return { code: `limit/${kind}`, problem, fix: `${advice} ${howToRaise(name)}` };
}

/** `what` is the subject of the sentence. */
export const tooDeep = (what: string): Fault =>
  limitFault("nesting", `${what} is nested over ${LIMITS.nesting} deep`, "Simplify it.");

export const tooManyAtoms = (what: string): Fault =>
  limitFault("atoms", `${what} over ${LIMITS.atoms} atoms`, "Check that it is sound, or give a part of it.");

// What is to be written, whether it came as an entry or as bare atoms.
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { type Component, topologyOf } from "../chemistry/component.js";
import { groupBy, listSome } from "../core/collections.js";
import { textAt, textToStrings } from "../core/column.js";
import { AtomloomError, UsageError } from "../core/errors.js";
import { hasPosition } from "../geometry/points.js";
import type { Entry } from "../parse/entry.js";
import { AtomArray } from "../structure/atom-array.js";
import { Element } from "../structure/elements.js";
import { query } from "../structure/select/query.js";
import { AtomArrayStack } from "../structure/stack.js";
import type { WriteSettings } from "./options.js";

export type Structure = Entry | AtomArrayStack | AtomArray;

/** What an entry would say of bare atoms. */
export interface Description {
  readonly id: string;
  /** The components that the CCD does not describe, by code; null where nothing does. */
  readonly outsideCcd: ReadonlyMap<string, Component | null>;
}

export interface Subject extends Description {
  /** One stack, or several if the models do not hold the same atoms. Unresolved atoms are still there. */
  readonly stacks: readonly AtomArrayStack[];
  /** The first model. */
  readonly atoms: AtomArray;
  /** Where the atoms came from. */
  readonly entry?: Entry;
  /** The atoms are the entry's whole asymmetric unit, so its sequences, links and assemblies describe them. */
  readonly isWhole: boolean;
  /** By code; null where nothing defines the component. */
  readonly templates: ReadonlyMap<string, Component | null>;
  readonly settings: WriteSettings;
}

/** The format cannot hold something, and nothing is written. */
export function lossy(problem: string, fix: string): AtomloomError {
  return new AtomloomError({ code: "write/lossy", problem, fix });
}

function stackOf(entry: Entry, id: string | null): AtomArrayStack {
  const assembly = id === null ? undefined : entry.assemblies.get(id);
  if (id === null || assembly) return assembly?.expandStack() ?? entry.asymUnit;
  throw new AtomloomError({
    code: "write/no-assembly",
    problem: `there is no assembly ${id}`,
    fix: `The entry has ${listSome([...entry.assemblies.keys()]) || "none"}.`,
  });
}

function separateCopies(stack: AtomArrayStack, { chain_disambiguation: mode }: WriteSettings): AtomArrayStack {
  const { atoms } = stack;
  const ids = textToStrings(atoms.perChain("chain_id"));
  const repeated = [...groupBy(ids, (id) => id).values()].find(({ length }) => length > 1);
  if (repeated && (mode === null || !atoms.has("transformation_id")))
    throw lossy(
      `chain ${repeated[0]} comes ${repeated.length} times`,
      "Set chain_disambiguation to chain_iid or transformation_id, and write mmCIF.",
    );
  if (mode === "transformation_id") return stack;
  const renamed =
    mode === "chain_iid" && atoms.has("chain_iid")
      ? { chain_id: atoms.get("chain_iid"), auth_asym_id: atoms.get("chain_iid") }
      : {};
  return new AtomArrayStack(atoms.with({ ...renamed, transformation_id: undefined }), stack.coords.slice(1));
}

/** Bare atoms take the CCD's component of their code, if it has all their heavy atoms. */
function templatesOf(atoms: AtomArray, entry: Entry | undefined): Map<string, Component | null> {
  const codes = atoms.get("res_name");
  const templates = new Map(
    [...new Set(textToStrings(atoms.perResidue("res_name")))].map((code) => [
      code,
      (entry?.components.templates ?? openCcd()).get(code) ?? null,
    ]),
  );
  if (entry) return templates;
  for (let atom = 0; atom < atoms.length; atom++) {
    const template = templates.get(textAt(codes, atom));
    if (
      template &&
      atoms.at("atomic_number", atom) !== Element.H &&
      !topologyOf(template).byName.has(atoms.at("atom_name", atom))
    )
      templates.set(textAt(codes, atom), null);
  }
  return templates;
}

export function subjectOf(structure: Structure, settings: WriteSettings, description?: Description): Subject {
  const { assembly, select } = settings;
  const entry = "asymUnit" in structure ? structure : undefined;
  if (assembly !== null && !entry)
    throw new UsageError({
      code: "option/invalid",
      problem: "only an entry has assemblies",
      fix: "Leave the assembly option out.",
    });
  const given = entry
    ? [entry, ...entry.laterModels].map((model) => stackOf(model, assembly))
    : [structure instanceof AtomArray ? new AtomArrayStack(structure) : (structure as AtomArrayStack)];
  const stacks = given.map((stack) => separateCopies(select === null ? stack : query(stack, select), settings));
  const { atoms } = stacks[0];
  if (atoms.length === 0)
    throw new AtomloomError({
      code: "write/empty",
      problem: "there are no atoms to write",
      fix: "Select some that there are.",
    });
  const isWhole = entry !== undefined && assembly === null && select === null;
  const templates = templatesOf(atoms, entry);
  for (const [code, component] of description?.outsideCcd ?? [])
    if (templates.has(code)) templates.set(code, component);
  return {
    stacks,
    atoms,
    id: entry?.metadata.id ?? description?.id ?? "structure",
    outsideCcd: entry?.components.outsideCcd ?? description?.outsideCcd ?? new Map(),
    entry,
    isWhole,
    templates,
    settings,
  };
}

/** Whether each atom has a position. */
export function resolvedMask({ coord, length }: AtomArray): Uint8Array {
  return Uint8Array.from({ length }, (_, atom) => Number(hasPosition(coord, atom)));
}

/** The stack as a format without unresolved atoms can hold it. `isImplied` atoms go without loss. */
export function withoutUnresolved(
  stack: AtomArrayStack,
  { include_nan_coords }: WriteSettings,
  format: string,
  isImplied: (atom: number) => boolean = () => false,
): AtomArrayStack {
  const mask = resolvedMask(stack.atoms);
  const lost = mask.filter((isResolved, atom) => !isResolved && !isImplied(atom)).length;
  if (!mask.includes(1)) throw lossy(`no atom has coordinates, which ${format} needs`, "Write mmCIF or FASTA.");
  if (lost > 0 && include_nan_coords) {
    const elements = stack.atoms.get("element");
    const areHydrogens = mask.every((isResolved, atom) => isResolved || textAt(elements, atom) === "H");
    throw lossy(
      `${lost} ${areHydrogens ? "hydrogens" : "atoms"} are unresolved, and ${format} cannot hold an atom without coordinates`,
      `Set include_nan_coords=false to leave them out, ${areHydrogens ? "parse with hydrogen_policy=remove, " : ""}or write mmCIF.`,
    );
  }
  return stack.select(mask).stack;
}

// Parts to an entry, by the same steps as a file's atoms take.

import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import { groupBy } from "../../core/collections.js";
import { constantText, maskToRows, textToStrings } from "../../core/column.js";
import { faultOf, ParseError } from "../../core/errors.js";
import { LIMITS, tooManyAtoms } from "../../core/limits.js";
import { bareFile } from "../../formats/author-file.js";
import type { FileFormat } from "../../formats/detect.js";
import { serialConnection } from "../../formats/structure-file.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { BondType } from "../../structure/bonds.js";
import { freeChainIds } from "../../structure/chain-ids.js";
import { pathMask } from "../../structure/select/paths.js";
import { ParseContext } from "../context.js";
import type { Entry } from "../entry.js";
import { toEntry } from "../finish.js";
import { cleanModel } from "../model.js";
import type { ParseSettings } from "../options.js";
import { Templates } from "../templates.js";
import type { Part } from "./parts.js";
import { BuiltRows } from "./rows.js";

export interface Plan {
  /** For messages, and for the entry's id unless `id` is given. */
  readonly file: string;
  readonly id?: string;
  readonly format: FileFormat;
  readonly parts: readonly Part[];
  readonly bonds?: readonly (readonly [string, string])[];
  readonly warnings: readonly string[];
}

function refuse({ file }: Plan, problem: string, fix: string): never {
  throw new ParseError({ code: "build/invalid", file, problem, fix });
}

function firstAssembly({ assemblies }: Entry, plan: Plan): AtomArray {
  const [assembly] = assemblies.values();
  const atoms =
    assembly?.expand() ?? refuse(plan, "a structure file is parsed with no assembly", "Leave its build_assembly set.");
  const repeats = new Set(atoms.perChain("chain_id").codes).size < atoms.chainCount;
  return repeats ? atoms.with({ chain_id: atoms.get("chain_iid") }) : atoms;
}

function layOut(plan: Plan): { built: BuiltRows; msaPaths: Map<string, string>; bonds: (readonly [string, string])[] } {
  const structures = plan.parts.map((part) => ("entry" in part ? firstAssembly(part.entry, plan) : undefined));
  const fileChains = structures.map((atoms) => [...new Set(atoms ? textToStrings(atoms.perChain("chain_id")) : [])]);
  const stated = plan.parts.map(({ spec }, at) => [spec.chain_id ?? spec.id ?? fileChains[at]].flat());
  for (const [id, uses] of groupBy(stated.flat(), (id) => id))
    if (uses.length > 1)
      refuse(plan, `the chain id ${id} is used ${uses.length} times`, "Give each chain its own chain_id.");
  const sizeOf = (part: Part, at: number): number =>
    "residues" in part
      ? Math.max(1, stated[at].length) *
        part.residues.reduce((sum, { component }) => sum + component.atomNames.length, 0)
      : (structures[at]?.length ?? 0);
  if (plan.parts.reduce((sum, part, at) => sum + sizeOf(part, at), 0) > LIMITS.atoms)
    throw new ParseError({ ...tooManyAtoms("the components have"), file: plan.file });
  const nextId = freeChainIds(stated.flat());
  const built = new BuiltRows((code) =>
    refuse(plan, `${code} names two different molecules`, "Give one of them another res_name."),
  );
  const msaPaths = new Map<string, string>();
  const bonds = [...(plan.bonds ?? [])];
  for (const [at, part] of plan.parts.entries()) {
    const ids = stated[at].length > 0 ? stated[at] : [nextId()];
    const atoms = structures[at];
    for (const id of ids) if (part.spec.msa_path) msaPaths.set(id, part.spec.msa_path);
    if ("links" in part && part.links) {
      for (const [parent, oxygen, child, carbon] of part.links)
        for (const id of ids) bonds.push([`${id}/*/${parent}/${oxygen}`, `${id}/*/${child}/${carbon}`]);
    }
    if ("residues" in part) for (const id of ids) built.addChain(id, part.type, part.residues);
    else if (atoms && ids.length === fileChains[at].length)
      built.addStructure(part.entry, atoms, (id) => ids[fileChains[at].indexOf(id)]);
    else
      refuse(
        plan,
        `${part.spec.path} has ${fileChains[at].length} chains, and is given ${ids.length} ids`,
        "Give an id for each, or none.",
      );
  }
  return { built, msaPaths, bonds };
}

function addBonds(built: BuiltRows, plan: Plan): void {
  if (!plan.bonds?.length) return;
  const atoms = built.toAtoms(plan.file, []).with({
    res_id: Int32Array.from(built.rows, ({ number }) => number),
    ins_code: constantText("", built.rows.length),
  });
  const serialOf = (path: string): number => {
    let rows: Int32Array;
    try {
      rows = maskToRows(pathMask(atoms, path, { allowEmpty: true }));
    } catch (cause) {
      throw new ParseError(faultOf(cause, { file: plan.file }), { cause });
    }
    if (rows.length !== 1)
      refuse(
        plan,
        `the bond's end ${path} matches ${rows.length} atoms`,
        "Name one, as in A/CYS/5/SG. A SMILES is residue 0, with atoms C0, C1, ….",
      );
    return rows[0] + 1;
  };
  for (const [first, second] of plan.bonds) {
    if (serialOf(first) === serialOf(second)) refuse(plan, `${first} is bonded to itself`, "Name two atoms.");
    built.connections.push(serialConnection(serialOf(first), serialOf(second), BondType.SINGLE, "covale"));
  }
}

/** Gives built atoms their positions and occupancy 1, and drops what completion added where none was asked for. */
function place(atoms: AtomArray, { rows }: BuiltRows, keepsAdded: boolean): AtomArray {
  const serials = atoms.get("atom_id");
  const measured = new Set(rows.filter((row) => row.measured).map(({ chain }) => chain));
  const isMeasured = textToStrings(atoms.perChain("chain_id")).map((id) => measured.has(id));
  const coord = atoms.coord.slice();
  const occupancy = atoms.get("occupancy").slice();
  const keep = new Uint8Array(atoms.length);
  for (let atom = 0; atom < atoms.length; atom++) {
    const isBuilt = !isMeasured[atoms.chainIndex[atom]];
    keep[atom] = Number(serials[atom] > 0 || (isBuilt && keepsAdded));
    if (isBuilt) occupancy[atom] = 1;
    if (isBuilt && serials[atom] > 0) coord.set(rows[serials[atom] - 1].point, 3 * atom);
  }
  return atoms.with({ occupancy }, { coord }).select(keep).atoms;
}

export function assemble(plan: Plan, ccd: Ccd, settings: ParseSettings): Entry {
  const { built, msaPaths, bonds } = layOut(plan);
  addBonds(built, { ...plan, bonds });
  const { entities, chainEntities, connections } = built;
  const file = bareFile(plan.file, {
    naming: "label",
    isDeposited: true,
    isBuilt: true,
    listsLinks: true,
    entities,
    chainEntities,
    msaPaths,
    warnings: plan.warnings,
    modelCount: 1,
    model: (_, extraFields) => built.toAtoms(plan.file, extraFields),
    connections: () => connections,
  });
  // Everything that was asked for stays, and every bond is made.
  const context = new ParseContext(
    { ...file, metadata: { ...file.metadata, id: plan.id ?? file.metadata.id } },
    {
      ...settings,
      add_missing_atoms: true,
      remove_waters: false,
      remove_ccds: [],
      altloc: "first",
      add_bond_types_from_struct_conn: ["covale", "disulf", "metalc"],
      struct_conn_distance_policy: "keep",
    },
  );
  const templates = new Templates(ccd, context);
  for (const [code, component] of built.definitions) templates.define(code, component);
  const model = cleanModel(0, templates, context);
  return {
    ...toEntry(
      [{ ...model, atoms: place(model.atoms, built, settings.add_missing_atoms) }],
      plan.format,
      templates,
      context,
    ),
    isBuilt: true,
  };
}

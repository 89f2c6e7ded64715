// The atoms and bonds that each component should have. The file's own definition comes before the dictionary's.
import type { Ccd } from "../chemistry/ccd/dictionary.js";
import { bondsByName, componentFromTables, FLAG_COLUMNS } from "../chemistry/ccd/from-cif.js";
import { AtomFlag, type Component, topologyOf } from "../chemistry/component.js";
import { getOrCreate, listSome } from "../core/collections.js";
import { gather, textAt } from "../core/column.js";
import { type NamedBond, readNamedBonds } from "../formats/mmcif/components.js";
import { gatherPoints } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import { atomicNumber, Element } from "../structure/elements.js";
import { UNKNOWN_LIGAND } from "../structure/residue-names.js";
import type { ParseContext } from "./context.js";
import type { Components } from "./entry.js";

const ALWAYS_FROM_CCD = AtomFlag.R | AtomFlag.S | AtomFlag.BACKBONE | AtomFlag.N_TERMINAL | AtomFlag.C_TERMINAL;

/** Codes that the wwPDB has set aside for ligands that are not deposited yet. Their old definitions are other molecules. */
const RESERVED = /^(LIG|DRG|INH|\d\d)$/;

function namedBondsOf({ atomNames, bonds, bondStereo }: Component): NamedBond[] {
  return [...bonds].map(([a, b, type], bond) => ({
    names: [atomNames[a], atomNames[b]],
    type,
    stereo: bondStereo[bond],
  }));
}

export class Templates {
  readonly #templates = new Map<string, Component | null>();
  /** Components that the dictionary does not describe: the file's definition, or null where there is none. */
  readonly #outsideCcd = new Map<string, Component | null>();
  /** Templates made from single residues, by the `template_key` of those. */
  readonly #observed: Component[] = [];
  readonly #keys = new Map<string, number>();
  /** The user's molecules whose atoms are not named after the file's yet. */
  readonly #given: Map<string, Component>;

  constructor(
    readonly ccd: Ccd,
    private readonly context: ParseContext,
    given: ReadonlyMap<string, Component> = new Map(),
  ) {
    this.#given = new Map(given);
  }

  get components(): Components {
    return { ccd: this.ccd, outsideCcd: this.#outsideCcd, templates: this.#templates };
  }

  /** The file or the user says what this code is, so no other reading of it is looked for. */
  isDefinedHere(name: string): boolean {
    return this.#given.has(name) || !!this.#outsideCcd.get(name) || this.context.file.components.atoms.has(name);
  }

  /** The user's molecule for a code, the first time that it is asked for. The caller must `define` it. */
  takeGiven(name: string): Component | undefined {
    const given = this.#given.get(name);
    this.#given.delete(name);
    return given;
  }

  define(name: string, component: Component | null): void {
    this.#templates.set(name, component);
    if (component === null || component !== this.ccd.get(name)) this.#outsideCcd.set(name, component);
  }

  /** The code means another molecule here than in the dictionary. */
  disown(name: string): void {
    this.define(name, null);
  }

  /** The `template_key` of residues that have this `signature`. */
  observed(signature: string, create: () => Component): string {
    const add = (): number => {
      this.#observed.push(create());
      return this.#observed.length - 1;
    };
    return String(getOrCreate(this.#keys, signature, add));
  }

  get(name: string): Component | null {
    return this.#given.get(name) ?? getOrCreate(this.#templates, name, () => this.#resolve(name));
  }

  /** The template of each residue. */
  ofResidues(atoms: AtomArray): (Component | null)[] {
    const { codes, values } = atoms.perResidue("res_name");
    const byCode: (Component | null | undefined)[] = new Array(values.length);
    const templates: (Component | null)[] = new Array(codes.length);
    for (let residue = 0; residue < codes.length; residue++) {
      byCode[codes[residue]] ??= this.get(values[codes[residue]]);
      templates[residue] = byCode[codes[residue]] ?? null;
    }
    if (!atoms.has("template_key")) return templates;
    const keys = atoms.perResidue("template_key");
    return templates.map((template, residue) => template ?? this.#observed[Number(textAt(keys, residue))]);
  }

  /** The file's bonds of a component that has no template. */
  looseBonds(name: string): NamedBond[] {
    return readNamedBonds(this.context.file.components.bonds.get(name));
  }

  /** `chem_comp.type` in upper case. `hasAtom` tells the observed atoms, for a component that nothing defines. */
  typeOf(name: string, hasAtom: (atomName: string) => boolean = () => false): string {
    const stated = (): string | undefined =>
      this.context.file.components.facts.get(name)?.strings("type")?.[0].toUpperCase();
    const known = this.get(name)?.type || stated();
    if (known) return known;
    if (["N", "CA", "C"].every(hasAtom)) return "L-PEPTIDE LINKING";
    if (["O3'", "P"].every(hasAtom)) return hasAtom("O2'") ? "RNA LINKING" : "DNA LINKING";
    return "NON-POLYMER";
  }

  #resolve(name: string): Component | null {
    const tables = this.context.file.components;
    const listed = this.ccd.get(name);
    // Only an old file of the archive means an obsolete definition.
    const isWithdrawn =
      listed?.status === "OBS" && (RESERVED.test(name) || !(this.context.file.isDeposited || tables.atoms.has(name)));
    const known = name === UNKNOWN_LIGAND || isWithdrawn ? null : listed;
    const atomCount = tables.atoms.get(name)?.rows.length ?? 0;
    const isDefined = atomCount === 1 || (atomCount > 1 && tables.bonds.has(name));
    if (known && !isDefined) {
      if (!tables.bonds.has(name)) return known;
      return { ...known, ...bondsByName(known.atomNames, [...namedBondsOf(known), ...this.looseBonds(name)]) };
    }
    if (known && this.#repeats(known)) return known;
    const fromFile = isDefined ? componentFromTables(tables, name) : null;
    const merged = fromFile && known && this.#merge(fromFile, known);
    if (!merged) this.#outsideCcd.set(name, fromFile);
    return merged ?? fromFile;
  }

  /** Archive files repeat the dictionary's definitions. Sharing its objects also shares what has been derived from them. */
  #repeats(known: Component): boolean {
    const { atoms, bonds, facts } = this.context.file.components;
    const rows = atoms.get(known.id);
    const same = <Value>(found: readonly Value[] | undefined, expected: (atom: number) => Value): boolean =>
      found?.every((value, atom) => value === expected(atom)) ?? true;
    if (rows?.rows.length !== known.atomNames.length) return false;
    const { pairs, types } = known.bonds;
    const listed = readNamedBonds(bonds.get(known.id));
    const isBond = ({ names: [a, b], type }: NamedBond, bond: number): boolean => {
      const low = known.atomNames[pairs[2 * bond]];
      const high = known.atomNames[pairs[2 * bond + 1]];
      return type === types[bond] && ((a === low && b === high) || (a === high && b === low));
    };
    return (
      same(rows.strings("atom_id"), (atom) => known.atomNames[atom]) &&
      same(rows.strings("type_symbol"), (atom) => known.elements[atom]) &&
      same(rows.numbers("charge"), (atom) => known.charges[atom]) &&
      same(rows.strings("pdbx_aromatic_flag"), (atom) => (known.flags[atom] & AtomFlag.AROMATIC ? "Y" : "N")) &&
      same(rows.strings("pdbx_leaving_atom_flag"), (atom) => (known.flags[atom] & AtomFlag.LEAVING ? "Y" : "N")) &&
      (facts.get(known.id)?.strings("type")?.[0].toUpperCase() || known.type) === known.type &&
      listed.length === types.length &&
      listed.every(isBond)
    );
  }

  /** The file's atoms and bonds in the dictionary's order, with what the file leaves out; null if they are different molecules. */
  #merge(fromFile: Component, known: Component): Component | null {
    const policy = this.context.settings.cif_ccd_on_mismatch;
    const { byName, byAltName } = topologyOf(known);
    const compared = fromFile.atomNames.filter(
      (_, atom) => policy === "error" || atomicNumber(fromFile.elements[atom]) !== Element.H,
    );
    const index = [byName, byAltName].find((names) => compared.every((name) => names.has(name)));
    if (!index) {
      if (policy === "ignore") return null;
      const strange = listSome(compared.filter((name) => !byName.has(name)));
      const fix = "If it is another molecule under this code, set cif_ccd_on_mismatch=ignore.";
      throw this.context.fail(
        "component-mismatch",
        `the file defines ${fromFile.id} with atoms that the CCD's ${fromFile.id} lacks: ${strange}`,
        fix,
      );
    }
    const rank = (atom: number): number => index.get(fromFile.atomNames[atom]) ?? known.atomNames.length + atom;
    const order = Int32Array.from(fromFile.atomNames.keys()).sort((a, b) => rank(a) - rank(b));
    const twins = order.map((atom) => index.get(fromFile.atomNames[atom]) ?? -1);
    const rows = this.context.file.components.atoms.get(fromFile.id);
    const borrowed = FLAG_COLUMNS.reduce(
      (all, [flag, column]) => (rows?.strings(column) ? all : all | flag),
      ALWAYS_FROM_CCD,
    );
    const atomNames = Array.from(order, (atom) => fromFile.atomNames[atom]);
    return {
      ...known,
      type: fromFile.type || known.type,
      atomNames,
      altNames: atomNames,
      elements: Array.from(order, (atom) => fromFile.elements[atom]),
      charges: rows?.numbers("charge")
        ? gather(fromFile.charges, order)
        : Int8Array.from(twins, (twin) => known.charges[twin] ?? 0),
      flags: Uint8Array.from(
        order,
        (atom, at) => (fromFile.flags[atom] & ~borrowed) | ((known.flags[twins[at]] ?? 0) & borrowed),
      ),
      ...bondsByName(atomNames, namedBondsOf(fromFile)),
      ideal: gatherPoints(known.ideal, twins),
      model: gatherPoints(known.model, twins),
    };
  }
}

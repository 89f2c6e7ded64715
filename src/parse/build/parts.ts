// Each kind of component as a part: chains of residues, in the form that a file's rows would have.
import { dirname, resolve } from "node:path";
import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import { type Component, topologyOf } from "../../chemistry/component.js";
import { type Molecule, moleculeFrom } from "../../chemistry/from-molecule.js";
import { matchAtoms } from "../../chemistry/match-graph.js";
import { ParseError } from "../../core/errors.js";
import { readSource } from "../../formats/bytes.js";
import { readSmiles } from "../../formats/molecules/smiles.js";
import type { Coordinates } from "../../geometry/motion.js";
import { gatherPoints, hasPosition } from "../../geometry/points.js";
import { ChainType } from "../../structure/chain-type.js";
import { parseCoordinates } from "../coordinates.js";
import type { Entry } from "../entry.js";
import { readInput } from "../input.js";
import { type ParseSettings, resolveParseOptions } from "../options.js";
import { type Glycan, readGlycan } from "./glycan.js";
import { readSequence } from "./sequence.js";
import type { PlacedSpec } from "./spec.js";

export interface BuiltResidue {
  readonly component: Component;
  readonly number: number;
  /** Of all the component's atoms; none for a residue of a sequence. */
  readonly coord?: Coordinates;
  /** How many of them the source lists; the rest are implied hydrogens. */
  readonly listed?: number;
}

export type Part =
  | {
      readonly spec: PlacedSpec;
      readonly type: ChainType;
      readonly residues: readonly BuiltResidue[];
      readonly links?: Glycan["links"];
    }
  | { readonly spec: PlacedSpec; readonly entry: Entry };

export class PartMaker {
  readonly warnings: string[] = [];
  /** The first molecule of each identity and given name. */
  readonly #known = new Map<string, Component>();
  #unnamed = 0;

  /** @param file names the source in messages, and relative paths start from its folder */
  constructor(
    private readonly file: string,
    private readonly ccd: Ccd,
    private readonly settings: ParseSettings,
  ) {}

  fail(spec: PlacedSpec, problem: string, fix: string): ParseError {
    return new ParseError({ code: "build/invalid", file: this.file, line: spec.line, problem, fix });
  }

  /** The same molecule twice, in whatever atom order, is one component. */
  molecule(spec: PlacedSpec, { component, coord, listed, identity, warnings }: Molecule): Part {
    const key = `${spec.res_name} ${identity}`;
    const twin = this.#known.get(key);
    const slots = twin && matchAtoms(topologyOf(component).atomicNumbers, component.bonds, coord, twin);
    let residue: BuiltResidue;
    if (twin && slots) {
      const order = Int32Array.from(twin.atomNames, (_, slot) => slots.indexOf(slot));
      residue = { component: twin, number: 0, coord: gatherPoints(coord, order) };
    } else {
      const id = spec.res_name ?? `L:${this.#unnamed}`;
      if (spec.res_name === undefined) this.#unnamed++;
      residue = { component: { ...component, id }, number: 0, coord, listed };
    }
    this.#known.set(key, residue.component);
    if (spec.res_name !== undefined && this.ccd.get(spec.res_name)?.status === "REL" && spec.res_name !== "UNL")
      this.warnings.push(
        `${spec.res_name} is also a code of the CCD, so a written file reads back only with cif_ccd_on_mismatch=ignore`,
      );
    this.warnings.push(...warnings.map((warning) => `${residue.component.id}: ${warning}`));
    return { spec, type: ChainType.NON_POLYMER, residues: [residue] };
  }

  components(spec: PlacedSpec, components: readonly Component[]): Part {
    const countPlaced = (coord: Coordinates): number =>
      coord.filter((_, atom) => 3 * atom < coord.length && hasPosition(coord, atom)).length;
    const residues = components.map((component, at) => ({
      component,
      number: at + 1,
      coord: countPlaced(component.model) > countPlaced(component.ideal) ? component.model : component.ideal,
    }));
    return { spec, type: ChainType.NON_POLYMER, residues };
  }

  #fromFile(spec: PlacedSpec, path: string): Part {
    const input = readInput(readSource(resolve(dirname(this.file), path)));
    if ("molecules" in input) return this.molecule(spec, moleculeFrom(input.molecules[0]()));
    if ("components" in input) return this.components(spec, input.components.slice(0, 1));
    if ("recipe" in input) throw this.fail(spec, `${path} lists components itself`, "Copy its components here.");
    const { ccd_mirror_path, ligands } = this.settings;
    const options = {
      preset: "rcsb",
      add_missing_atoms: false,
      model: 1,
      build_assembly: "first",
      ccd_mirror_path,
      ligands,
    };
    const entry = parseCoordinates(input.file, input.format, resolveParseOptions({ ...options, ...spec.parse }));
    this.warnings.push(...entry.warnings.map((warning) => `${path}: ${warning}`));
    return { spec, entry };
  }

  make(spec: PlacedSpec): Part {
    const { seq, sequence, ccd_code, glycan, smiles, inchi, path } = spec;
    const fail = (problem: string, fix: string): Error => this.fail(spec, problem, fix);
    if (inchi !== undefined)
      throw fail("InChI cannot be read", "Give the molecule as smiles; RDKit's MolToSmiles converts it.");
    const sourceCount = [seq, sequence, ccd_code, glycan, smiles, path].filter((source) => source !== undefined).length;
    if (sourceCount !== 1)
      throw fail(
        sourceCount === 0 ? "a component has no source" : `a component has ${sourceCount} sources`,
        "Give it one of seq, ccd_code, glycan, smiles and path.",
      );
    if (smiles !== undefined)
      return this.molecule(spec, moleculeFrom(readSmiles(smiles, { file: this.file, line: spec.line })));
    if (path !== undefined) return this.#fromFile(spec, path);
    if (ccd_code !== undefined || glycan !== undefined) {
      const tree = glycan === undefined ? { codes: [ccd_code ?? []].flat(), links: [] } : readGlycan(glycan);
      if (!tree)
        throw fail(
          `the glycan ${glycan} cannot be read`,
          "Write it as NAG(4-1 NAG(4-1 BMA)), with the parent's oxygen first.",
        );
      const lookUp = (code: string): Component => {
        const component = this.ccd.get(code);
        if (component?.atomNames.length) return component;
        throw fail(
          `${code} is not in the CCD of ${this.ccd.date}`,
          "Give its SMILES, or define it under ccd_mirror_path (atomloom ccd sync fetches the newest).",
        );
      };
      const type = tree.links.length > 0 ? ChainType.BRANCHED : ChainType.NON_POLYMER;
      return { ...this.components(spec, tree.codes.map(lookUp)), type, links: tree.links };
    }
    const { type, residues, unknown } = readSequence(seq ?? sequence ?? "", spec.chain_type, this.ccd, fail);
    if (
      spec.chain_type === undefined &&
      type === ChainType.POLYPEPTIDE_L &&
      /^[ACGTUN\s]{10,}$/i.test(seq ?? sequence ?? "")
    )
      this.warnings.push("a sequence of only A, C, G, T, U and N was read as protein; give its type if it is not");
    if (unknown.length > 0)
      this.warnings.push(`the letters ${unknown.join(", ")} of a sequence became unknown residues`);
    return { spec, type, residues: residues.map((component, at) => ({ component, number: at + 1 })) };
  }
}

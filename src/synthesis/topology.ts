// Which atoms a peptide has, and where each lies in its residue's frames.
import { neighborsIn, topologyOf } from "../chemistry/component.js";
import { getOrCreate } from "../core/collections.js";
import { gather, sequence, textColumn } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { bareFile, modelRows } from "../formats/author-file.js";
import type { Entity, StructureFile } from "../formats/structure-file.js";
import { fitPoints } from "../geometry/fit.js";
import { type Coordinates, moved } from "../geometry/motion.js";
import { gatherPoints } from "../geometry/points.js";
import type { ChainPlan } from "../kernels/nerf.js";
import { typeName } from "../parse/steps/chains.js";
import { freeChainIds } from "../structure/chain-ids.js";
import { ChainType } from "../structure/chain-type.js";
import { NON_HETERO_RESIDUES } from "../structure/residue-names.js";
import type { PeptideResidue } from "./notation.js";

/** Å and degrees. */
const LENGTH = { nCa: 1.458, caC: 1.525, cN: 1.329, cO: 1.231, nH: 1.01 };
const ANGLE = { nCaC: 110, caCN: 116.2, cNCa: 121.7, caCO: 120.8 };
const CHAIN_SHIFT = 20;
const LEFT_OUT = ["OXT", "H2", "H3", "HXT"];

export type Detail = "backbone" | "heavy" | "all";

interface LocalAtom {
  readonly name: string;
  readonly element: string;
  /** As `ChainPlan.locals` has it. */
  readonly local: readonly number[];
}

/** In a frame's plane: `length` from the atom that lies `back` behind the origin, and `degrees` from x. */
function inPlane(back: number, length: number, degrees: number, frame: number): number[] {
  const radians = (degrees * Math.PI) / 180;
  return [length * Math.cos(radians) - back, length * Math.sin(radians), 0, frame];
}

const BACKBONE: readonly LocalAtom[] = [
  { name: "N", element: "N", local: inPlane(LENGTH.caC, LENGTH.nCa, ANGLE.nCaC, 1) },
  { name: "CA", element: "C", local: [-LENGTH.caC, 0, 0, 1] },
  { name: "C", element: "C", local: [0, 0, 0, 1] },
  { name: "O", element: "O", local: inPlane(LENGTH.cN, LENGTH.cO, ANGLE.caCN + ANGLE.caCO, 2) },
];
/** It halves the outer angle at N. */
const AMIDE_H = inPlane(LENGTH.nCa, LENGTH.nH, 180 + ANGLE.cNCa / 2, 0);

/** N, CA and C make the same triangle in every residue, so a template is fitted once. */
function localAtoms({ code, template }: PeptideResidue, detail: Detail): readonly LocalAtom[] {
  if (detail === "backbone") return BACKBONE;
  const { atomNames, elements } = template;
  const points = [template.ideal, template.model].find((conformer) => !conformer.includes(Number.NaN));
  if (!points)
    throw new UsageError({
      code: "peptide/sequence",
      problem: `the CCD has no whole conformer of ${code}`,
      fix: "Make the backbone alone, or choose another residue.",
    });
  const corners = Int32Array.from(["N", "CA", "C"], (name) => atomNames.indexOf(name));
  const triangle = Float32Array.from(BACKBONE.slice(0, 3).flatMap(({ local }) => local.slice(0, 3)));
  const fitted = moved(fitPoints(gatherPoints(points, corners), triangle).motion, points);
  const onN = [...neighborsIn(topologyOf(template).adjacency, corners[0])];
  const hydrogens = onN.filter((atom) => elements[atom] === "H");
  const amide = onN.length - hydrogens.length === 1 ? hydrogens[0] : -1;
  const onC = neighborsIn(topologyOf(template).adjacency, atomNames.indexOf("OXT"));
  const side = code === template.id ? 1 : -1;
  return atomNames.flatMap((name, atom) => {
    const isTerminal = atom !== amide && (LEFT_OUT.includes(name) || hydrogens.includes(atom));
    if (isTerminal || (elements[atom] === "H" && (detail === "heavy" || onC.includes(atom)))) return [];
    const [x, y, z] = fitted.subarray(3 * atom);
    let local: readonly number[] = [x, y, side * z, 1];
    if (name === "O") local = BACKBONE[3].local;
    else if (atom === amide) local = AMIDE_H;
    return { name, element: elements[atom], local };
  });
}

export class Topology {
  readonly residues: readonly PeptideResidue[];
  readonly plan: ChainPlan;
  /** For each atom; the residue counts from 0 over all chains. */
  readonly atoms: readonly LocalAtom[];
  readonly residueOfAtom: Int32Array;
  /** For each residue. */
  readonly chainIds: readonly string[];

  constructor(
    readonly chains: readonly (readonly PeptideResidue[])[],
    detail: Detail,
  ) {
    const known = new Map<string, readonly LocalAtom[]>();
    const nextId = freeChainIds([]);
    this.residues = chains.flat();
    const byResidue = this.residues.map((residue) =>
      getOrCreate(known, residue.code, () => localAtoms(residue, detail)),
    );
    this.atoms = byResidue.flat();
    this.residueOfAtom = Int32Array.from(byResidue.flatMap((residueAtoms, residue) => residueAtoms.map(() => residue)));
    this.chainIds = chains.flatMap(({ length }) => new Array<string>(length).fill(nextId()));
    const shifts = chains.flatMap((residues, chain) => residues.map((_, at) => (at === 0 ? CHAIN_SHIFT * chain : -1)));
    let end = 0;
    this.plan = {
      bonds: [
        [LENGTH.caC, ANGLE.nCaC],
        [LENGTH.cN, ANGLE.caCN],
        [LENGTH.nCa, ANGLE.cNCa],
      ].flatMap(([length, degrees]) => [length, ...inPlane(0, 1, degrees, 0).slice(0, 2)]),
      residues: Int32Array.from(
        byResidue.flatMap(({ length }, residue) => {
          end += length;
          return [end, shifts[residue]];
        }),
      ),
      locals: Float64Array.from(this.atoms.flatMap(({ local }) => local)),
    };
  }

  /** As a file would state it: label numbers start again in each chain, and the author's run on. */
  toFile(name: string, coord: Coordinates): StructureFile {
    const entities = new Map<string, Entity>();
    const entityIds = new Map<string, string>();
    const ofResidues = this.chains.flatMap((chain) => {
      const names = chain.map(({ code }) => code);
      const id = getOrCreate(entityIds, names.join(), () => String(entityIds.size + 1));
      const isD =
        chain.every((residue) => residue.isD || residue.code === "GLY") && names.some((code) => code !== "GLY");
      const type = typeName(isD ? ChainType.POLYPEPTIDE_D : ChainType.POLYPEPTIDE_L);
      entities.set(id, { type, isPolymer: true, sequence: { numbers: names.map((_, at) => at + 1), names } });
      return names.map((code, at) => ({ code, entity: id, number: at + 1 }));
    });
    const text = (values: readonly string[]) => gather(textColumn(values), this.residueOfAtom);
    const columns = {
      chain_id: text(this.chainIds),
      auth_asym_id: text(this.chainIds),
      label_seq_id: this.residueOfAtom.map((residue) => ofResidues[residue].number),
      auth_seq_id: text(ofResidues.map((_, residue) => String(residue + 1))),
      label_entity_id: text(ofResidues.map(({ entity }) => entity)),
      res_name: text(ofResidues.map(({ code }) => code)),
      hetero: Uint8Array.from(this.residueOfAtom, (residue) => +!NON_HETERO_RESIDUES.has(ofResidues[residue].code)),
      atom_name: textColumn(this.atoms.map((atom) => atom.name)),
      element: textColumn(this.atoms.map(({ element }) => element)),
      b_factor: new Float32Array(this.atoms.length),
      atom_id: sequence(this.atoms.length).map((atom) => atom + 1),
    };
    return bareFile(name, {
      naming: "label",
      isDeposited: true,
      listsLinks: true,
      modelCount: 1,
      entities,
      model: (_, fields) => modelRows(name, coord.slice(), columns, fields),
    });
  }
}

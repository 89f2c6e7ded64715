// A guess at each residue's order parameter, from its torsions, its place in the chain and its exposure.
import { z } from "zod";
import { neighborMask } from "../analysis/contacts/contacts.js";
import { aminoAcidMask } from "../analysis/filters.js";
import { accessibleAreas, surfaceRadii } from "../analysis/surface/accessible.js";
import { residueSums } from "../analysis/surface/sasa.js";
import { openCcd } from "../chemistry/ccd/dictionary.js";
import { neighborsIn, topologyOf } from "../chemistry/component.js";
import { groupBy } from "../core/collections.js";
import { gather, type Mask, mapText, maskToRows, textMask } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { Rng } from "../core/random.js";
import { checkOptions } from "../core/schema.js";
import { dihedral } from "../geometry/frames.js";
import { distance, gatherPoints, hasPosition } from "../geometry/points.js";
import { AtomArray } from "../structure/atom-array.js";
import { findAtom, residuesWith } from "../structure/residues.js";
import { heavyMask, narrow } from "../structure/select/masks.js";

const PARENTS = new Map(Object.entries({ HID: "HIS", HIE: "HIS", HIP: "HIS", SEP: "SER", TPO: "THR", PTR: "TYR" }));
const PHOSPHATE = ["P", "O1P", "O2P", "O3P"];
/** Å: the longest C–N bond, and how far apart two atoms can be and still cover each other's surface. */
const PEPTIDE_BOND = 2;
const SHADOW = 8;
/** Å², of a residue that counts as wholly exposed. */
const EXPOSED = 150;

export const noiseShape = {
  noise: z.number().min(0).max(1).default(0).describe("the SD of normal noise on S², from 0 to 1"),
  seed: z.int().min(0).default(0),
};
const schema = z.strictObject(noiseShape);
/** The noise on predicted order parameters. */
export type OrderOptions = z.input<typeof schema>;

export interface ResidueId {
  readonly chain: string;
  readonly res_id: number;
  readonly ins_code: string;
}

/** A residue's predicted S², and what it follows from. */
export interface ResidueOrderParameter extends ResidueId {
  readonly res_name: string;
  /** By phi and psi alone. */
  readonly secondary_structure: "alpha" | "beta" | "coil";
  /** In Å². */
  readonly sasa: number;
  readonly S2: number;
}

/** With the residue's index, and whether its N is a peptide N–H. */
export interface Site extends ResidueOrderParameter {
  readonly residue: number;
  readonly hasAmide: boolean;
}

export const residueIdOf = (atoms: AtomArray, atom: number): ResidueId => ({
  chain: atoms.at(atoms.has("chain_iid") ? "chain_iid" : "chain_id", atom),
  res_id: atoms.at("res_id", atom),
  ins_code: atoms.has("ins_code") ? atoms.at("ins_code", atom) : "",
});
export const residueKey = ({ chain, res_id, ins_code }: ResidueId): string => `${chain}/${res_id}${ins_code ?? ""}`;

function classOf(phi: number, psi: number): Site["secondary_structure"] {
  if (phi > -90 && phi < -30 && psi > -90 && psi < -10) return "alpha";
  return phi > -160 && phi < -80 && psi > 80 && psi < 170 ? "beta" : "coil";
}

/** Proline's N, and any other that has a second heavy neighbour, has no H left in a chain. */
function keepsHydrogen(resName: string): boolean {
  const component = openCcd().get(resName);
  const nitrogen = component?.atomNames.indexOf("N") ?? -1;
  if (!component || nitrogen < 0) return nitrogen < 0 && !component;
  const { adjacency, hydrogenCounts } = topologyOf(component);
  return neighborsIn(adjacency, nitrogen).length - hydrogenCounts[nitrogen] === 1;
}

/** Right for the `wanted` residues. Atoms far from those are passed over. */
function exposedAreas(atoms: AtomArray, wanted: Mask | undefined): Float64Array {
  const counts = narrow(
    heavyMask(atoms),
    textMask(atoms.get("atom_name"), (name) => !PHOSPHATE.includes(name)),
  );
  if (wanted)
    narrow(
      counts,
      neighborMask(atoms, gatherPoints(atoms.coord, maskToRows(gather(wanted, atoms.residueIndex))), SHADOW),
    );
  const radii = surfaceRadii(atoms, "auto", openCcd(), true);
  for (let atom = 0; atom < radii.length; atom++)
    if (!counts[atom] || !hasPosition(atoms.coord, atom)) radii[atom] = Number.NaN;
  return residueSums(atoms, accessibleAreas(atoms.coord, radii, 1.4, 1000));
}

/** The resolved amino acids of polymers, or only the `wanted` of them. */
export function sitesOf(given: AtomArray, { noise, seed }: z.output<typeof schema>, wanted?: Mask): Site[] {
  if (!(given instanceof AtomArray))
    throw new UsageError({
      code: "relaxation/kind",
      problem: "this is not one model's atoms",
      fix: "Give what loadStructure returns, or one model of a stack.",
    });
  if (given.length === 0) return [];
  const atoms = given
    .with({ res_name: mapText(given.get("res_name"), (name) => PARENTS.get(name) ?? name) })
    .adoptStarts(given.residueStarts, given.chainStarts);
  const { coord, residueStarts: starts } = atoms;
  const names = atoms.get("atom_name");
  const isAmino = aminoAcidMask(atoms);
  for (let atom = 0; atom < atoms.length; atom++) isAmino[atom] &= +hasPosition(coord, atom);
  if (atoms.has("is_polymer")) narrow(isAmino, atoms.get("is_polymer"));
  const [n, ca, c] = ["N", "CA", "C"].map((name) => {
    const code = names.values.indexOf(name);
    return (residue: number): number => findAtom(names.codes, starts, residue, code);
  });
  // A missing atom is −1, whose coordinates read as NaN, and so does each measure of it.
  const isLinked = (before: number, after: number): boolean => distance(coord, c(before), n(after)) <= PEPTIDE_BOND;
  const degrees = (...four: [number, number, number, number]): number => (dihedral(coord, ...four) * 180) / Math.PI;
  const areas = exposedAreas(atoms, wanted);
  const rng = Rng.fromSeed(seed).fork("order parameters");
  const chains = groupBy(maskToRows(residuesWith(atoms, isAmino)), (residue) => atoms.chainIndex[starts[residue]]);
  return [...chains.values()].flatMap((chain) => {
    const classes = chain.map((residue, at) =>
      isLinked(chain[at - 1], residue) && isLinked(residue, chain[at + 1])
        ? classOf(
            degrees(c(chain[at - 1]), n(residue), ca(residue), c(residue)),
            degrees(n(residue), ca(residue), c(residue), n(chain[at + 1])),
          )
        : "coil",
    );
    return chain.flatMap((residue, at) => {
      if (wanted && !wanted[residue]) return [];
      const isBridged = classes[at] === "coil" && at > 0 && classes[at - 1] === classes[at + 1];
      const secondary_structure = classes[isBridged ? at - 1 : at];
      const isTerminal = at < 2 || at >= chain.length - 2;
      let base = secondary_structure === "coil" ? 0.7 : 0.85;
      if (isTerminal) base = 0.5;
      const exposure = Math.min(1, areas[residue] / EXPOSED);
      const id = residueIdOf(given, starts[residue]);
      const jitter = noise > 0 ? noise * rng.fork(residueKey(id)).normal() : 0;
      // A cap or a closed ring makes the first N an amide's too.
      const isInChain = at > 0 || isLinked(residue - 1, residue) || isLinked(chain[chain.length - 1], residue);
      return {
        ...id,
        res_name: given.at("res_name", starts[residue]),
        secondary_structure,
        sasa: areas[residue],
        S2: Math.max(0.01, Math.min(0.98, base + 0.05 * (1 - exposure) - 0.15 * exposure + jitter)),
        residue,
        hasAmide: isInChain && n(residue) >= 0 && keepsHydrogen(atoms.at("res_name", starts[residue])),
      };
    });
  });
}

/** A heuristic S² for each amino acid of each chain. Hydrogens, water and ions change nothing. */
export function predictOrderParameters(atoms: AtomArray, options: OrderOptions = {}): ResidueOrderParameter[] {
  return sitesOf(atoms, checkOptions(schema, options, "order option")).map(({ residue, hasAmide, ...rest }) => rest);
}

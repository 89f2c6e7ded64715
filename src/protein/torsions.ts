import { Tensor } from "../core/tensor.js";
import { dihedral } from "../geometry/frames.js";
import { type Aatype, codesIn } from "./aatype.js";
import { type DenseAtoms, denseValues, floatsOf } from "./shapes.js";
import { CHI_COUNT, GROUP_COUNT, Group, residueTables, Slot, TORSION_ATOMS, TORSION_COUNT } from "./tables.js";

/** The atoms of pre-omega, phi and psi, counted from the residue's N. Psi ends in O, so it needs no next residue. */
const BACKBONE_TORSIONS = Int32Array.of(
  ...[Slot.CA - 37, Slot.C - 37, Slot.N, Slot.CA],
  ...[Slot.C - 37, Slot.N, Slot.CA, Slot.C],
  ...[Slot.N, Slot.CA, Slot.C, Slot.O],
);

const FIRST_CHI = TORSION_COUNT - CHI_COUNT;

/** [residues, 7], in radians; NaN where masked. */
function measure(aatype: Aatype, atoms: DenseAtoms, follows: (residue: number) => boolean): Float64Array {
  const types = codesIn("alphafold", aatype);
  const [points, mask] = denseValues(atoms, aatype.shape, 37);
  const { chiAtomIndices, groupExists } = residueTables();
  const angles = new Float64Array(TORSION_COUNT * types.length).fill(Number.NaN);
  for (let residue = 0; residue < types.length; residue++) {
    for (let torsion = follows(residue) ? 0 : 2; torsion < TORSION_COUNT; torsion++) {
      if (torsion >= FIRST_CHI && groupExists.data[GROUP_COUNT * types[residue] + torsion + 1] === 0) break;
      const slots = torsion < FIRST_CHI ? BACKBONE_TORSIONS : chiAtomIndices.data;
      const at = TORSION_ATOMS * (torsion < FIRST_CHI ? torsion : CHI_COUNT * types[residue] + torsion - FIRST_CHI);
      const a = 37 * residue + slots[at];
      const b = 37 * residue + slots[at + 1];
      const c = 37 * residue + slots[at + 2];
      const d = 37 * residue + slots[at + 3];
      if (mask[a] * mask[b] * mask[c] * mask[d] !== 0)
        angles[TORSION_COUNT * residue + torsion] =
          dihedral(points, a, b, c, d) + (torsion + 1 === Group.PSI ? Math.PI : 0);
    }
  }
  return angles;
}

/** [..., 4] each, from atom37. Angles are in radians from −π to π, and 0 where masked. */
export function chiAngles(
  aatype: Aatype<"alphafold">,
  atoms: DenseAtoms,
): { angles: Tensor<"F32">; mask: Tensor<"F32"> } {
  const all = measure(aatype, atoms, () => false);
  const angles = Tensor.zeros("F32", [...aatype.shape, CHI_COUNT]);
  const mask = Tensor.zeros("F32", [...aatype.shape, CHI_COUNT]);
  for (let at = 0; at < mask.data.length; at++) {
    const residue = Math.floor(at / CHI_COUNT);
    const angle = all[TORSION_COUNT * residue + FIRST_CHI + (at % CHI_COUNT)];
    mask.data[at] = Number(!Number.isNaN(angle));
    angles.data[at] = angle || 0;
  }
  return { angles, mask };
}

/** Pre-omega, phi, psi and chi 1 to 4 of each residue. */
export interface Torsions {
  /** [..., 7, 2]: the sine and cosine of pre-omega, phi, psi and chi 1 to 4. Both are 0 where masked. */
  readonly sinCos: Tensor<"F32">;
  /** The same, with π added where a group looks the same after half a turn. */
  readonly altSinCos: Tensor<"F32">;
  readonly mask: Tensor<"F32">;
}

/** Pre-omega and phi use the row before. With `residueIndex` or `chainIndex`, they are masked where that is not the residue before. */
export function atom37ToTorsions(
  aatype: Aatype<"alphafold">,
  atoms: DenseAtoms,
  { residueIndex, chainIndex }: { residueIndex?: Tensor; chainIndex?: Tensor } = {},
): Torsions {
  const types = codesIn("alphafold", aatype);
  const [numbers, chains] = [residueIndex, chainIndex].map(
    (index) => index && floatsOf("each index", index, aatype.shape),
  );
  const length = aatype.shape.at(-1) ?? 1;
  const angles = measure(
    aatype,
    atoms,
    (at) => at % length > 0 && (!numbers || numbers[at] === numbers[at - 1] + 1) && chains?.[at] === chains?.[at - 1],
  );
  const sinCos = Tensor.zeros("F32", [...aatype.shape, TORSION_COUNT, 2]);
  const altSinCos = Tensor.zeros("F32", [...aatype.shape, TORSION_COUNT, 2]);
  const mask = Tensor.zeros("F32", [...aatype.shape, TORSION_COUNT]);
  const isAmbiguous = residueTables().groupIsAmbiguous.data;
  for (let at = 0; at < angles.length; at++) {
    if (Number.isNaN(angles[at])) continue;
    const type = types[Math.floor(at / TORSION_COUNT)];
    const group = (at % TORSION_COUNT) + 1;
    const sign = isAmbiguous[GROUP_COUNT * type + group] ? -1 : 1;
    mask.data[at] = 1;
    sinCos.data[2 * at] = Math.sin(angles[at]);
    sinCos.data[2 * at + 1] = Math.cos(angles[at]);
    altSinCos.data[2 * at] = sign * sinCos.data[2 * at];
    altSinCos.data[2 * at + 1] = sign * sinCos.data[2 * at + 1];
  }
  return { sinCos, altSinCos, mask };
}

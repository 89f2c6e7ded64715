// A record for each model: V2000, or V3000 where that cannot hold it.
import { Element, IS_METAL } from "../chemistry/elements.js";
import type { Coordinates } from "../geometry/motion.js";
import type { AtomArray } from "../structure/atom-array.js";
import { BOND_ORDER, BondType } from "../structure/bonds.js";
import { lossy, type Subject, withoutUnresolved } from "./subject.js";

const CODES = new Map<number, number>([
  [BondType.UNKNOWN, 8],
  [BondType.COORDINATION, 9],
  [BondType.AROMATIC, 4],
]);

/** From 1. A coordination bond points at its metal. */
function bondRows(atoms: AtomArray): number[][] {
  return Array.from(atoms.bonds, ([a, b, type]) => {
    if (type === BondType.QUADRUPLE) throw lossy("SDF has no quadruple bond", "Write mmCIF.");
    const ends = IS_METAL[atoms.at("atomic_number", a)] ? [b + 1, a + 1] : [a + 1, b + 1];
    return [...ends, CODES.get(type) ?? BOND_ORDER[type]];
  });
}

function record(name: string, atoms: AtomArray, coord: Coordinates): string {
  if (atoms.get("atomic_number").includes(0))
    throw lossy("an atom has no known element, which SDF needs", "Write mmCIF, or set select='atomic_number > 0'.");
  const bonds = bondRows(atoms);
  const rows = Array.from(atoms.get("charge"), (charge, atom) => ({
    charge,
    symbol: atoms
      .at("element", atom)

      .replace(/(?<=.)./, (letter) => letter.toLowerCase()),
    point: [0, 1, 2].map((axis) => coord[3 * atom + axis].toFixed(4)),
  }));
  const three = (value: number): string => String(value).padStart(3);
  const isSmall =
    rows.length < 1000 && bonds.length < 1000 && rows.every(({ point }) => point.every(({ length }) => length <= 10));
  const table = isSmall
    ? [
        `${three(rows.length)}${three(bonds.length)}  0  0  1  0  0  0  0  0999 V2000`,
        ...rows.map(
          ({ symbol, point }) =>
            `${point.map((value) => value.padStart(10)).join("")} ${symbol.padEnd(3)} 0${"  0".repeat(11)}`,
        ),
        ...bonds.map((bond) => `${bond.map(three).join("")}  0`),
        ...rows.flatMap(({ charge }, atom) => (charge ? [`M  CHG  1 ${three(atom + 1)} ${three(charge)}`] : [])),
      ]
    : [
        "  0  0  0  0  0  0  0  0  0  0999 V3000",
        ...[
          ...["BEGIN CTAB", `COUNTS ${rows.length} ${bonds.length} 0 0 1`, "BEGIN ATOM"],
          ...rows.map(
            ({ symbol, point, charge }, atom) =>
              `${atom + 1} ${symbol} ${point.join(" ")} 0${charge ? ` CHG=${charge}` : ""}`,
          ),
          ...["END ATOM", "BEGIN BOND"],
          ...bonds.map(([a, b, code], bond) => `${bond + 1} ${code} ${a} ${b}`),
          ...["END BOND", "END CTAB"],
        ].map((line) => `M  V30 ${line}`),
      ];
  const isDrawing = rows.length > 3 && coord.every((value, at) => at % 3 !== 2 || value === 0);
  return [
    name.replace(/\s+|^\$+/g, " ").slice(0, 80),
    `  atomloom${" ".repeat(10)}${isDrawing ? 2 : 3}D`,
    "",
    ...table,
    "M  END",
    "$$$$\n",
  ].join("\n");
}

export function* writeSdf({ stacks, settings, id }: Subject): Generator<string> {
  for (const stack of stacks) {
    // A reader fills each valence with hydrogens.
    const { atoms, coords } = withoutUnresolved(
      stack,
      settings,
      "SDF",
      (atom) => stack.atoms.at("atomic_number", atom) === Element.H,
    );
    for (const coord of coords) yield record(id, atoms, coord);
  }
}

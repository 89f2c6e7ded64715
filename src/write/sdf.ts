// A record for each model: V2000, or V3000 where that cannot hold it.
import { topologyOf } from "../chemistry/component.js";
import { hydrogensToFill } from "../chemistry/valence.js";
import { drawnSign } from "../formats/molecules/molfile.js";
import type { Coordinates } from "../geometry/motion.js";
import { handedness } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import { BOND_ORDER, BondType } from "../structure/bonds.js";
import { Element, IS_METAL } from "../structure/elements.js";
import { lossy, type Subject, withoutUnresolved } from "./subject.js";

const CODES = new Map<number, number>([
  [BondType.UNKNOWN, 8],
  [BondType.COORDINATION, 9],
  [BondType.AROMATIC, 4],
]);

/** A wedge of 1 rises from the first atom, and one of −1 falls. */
type BondRow = [a: number, b: number, code: number, wedge: number];

/** A coordination bond points at its metal. */
function bondRows(atoms: AtomArray): BondRow[] {
  return Array.from(atoms.bonds, ([a, b, type]) => {
    if (type === BondType.QUADRUPLE) throw lossy("SDF has no quadruple bond", "Write mmCIF.");
    const code = CODES.get(type) ?? BOND_ORDER[type];
    return IS_METAL[atoms.at("atomic_number", a)] ? [b, a, code, 0] : [a, b, code, 0];
  });
}

/** A drawing's coordinates have no handedness, so one bond of each stereocentre shows that of its template's conformer. */
function addWedges(atoms: AtomArray, templates: Subject["templates"], bonds: BondRow[]): void {
  if (!atoms.has("stereo")) return;
  for (let atom = 0; atom < atoms.length; atom++) {
    const template = templates.get(atoms.at("res_name", atom));
    if (!template || atoms.at("stereo", atom) === "N") continue;
    const atomBonds = bonds.filter(([a, b]) => a === atom || b === atom);
    const around = atomBonds.map(([a, b]) => a + b - atom);
    const [centre, ...slots] = [atom, ...around.slice(-3)].map(
      (one) => topologyOf(template).byName.get(atoms.at("atom_name", one)) ?? -1,
    );
    const signWith = (lifted: number): number =>
      drawnSign(
        atoms.coord,
        atom,
        around,
        atomBonds.map((_, at) => Number(at === lifted)),
      );
    const chosen = atomBonds.findIndex(([, , code, wedge], at) => code === 1 && wedge === 0 && signWith(at) !== 0);
    if (chosen < 0 || atomBonds.length < 3) continue;
    atomBonds[chosen].splice(
      0,
      4,
      atom,
      around[chosen],
      1,
      signWith(chosen) * Math.sign(handedness(template.ideal, centre, slots[0], slots[1], slots[2])) || 0,
    );
  }
}

/** The valence of a radical, which a reader would fill with hydrogen; else 0. */
function radicalValence(atoms: AtomArray, templates: Subject["templates"], atom: number): number {
  const template = templates.get(atoms.at("res_name", atom));
  const slot = template ? topologyOf(template).byName.get(atoms.at("atom_name", atom)) : undefined;
  if (!template || slot === undefined) return 0;
  const { atomicNumbers, valences, adjacency } = topologyOf(template);
  const isOnMetal = adjacency.atoms
    .subarray(adjacency.starts[slot], adjacency.starts[slot + 1])
    .some((other) => IS_METAL[atomicNumbers[other]]);
  return !isOnMetal && hydrogensToFill(atomicNumbers[slot], template.charges[slot], valences[slot]) > 0
    ? valences[slot]
    : 0;
}

function record({ id, templates, entry }: Subject, atoms: AtomArray, coord: Coordinates): string {
  if (atoms.get("atomic_number").includes(0))
    throw lossy("an atom has no known element, which SDF needs", "Write mmCIF, or set select='atomic_number > 0'.");
  const bonds = bondRows(atoms);
  const isDrawing = atoms.length > 3 && coord.every((value, at) => at % 3 !== 2 || value === 0);
  if (isDrawing) addWedges(atoms, templates, bonds);
  const rows = Array.from(atoms.get("charge"), (charge, atom) => ({
    charge,
    valence: entry?.isBuilt ? radicalValence(atoms, templates, atom) : 0,
    symbol: atoms.at("element", atom).replace(/(?<=.)./, (letter) => letter.toLowerCase()),
    point: [0, 1, 2].map((axis) => coord[3 * atom + axis].toFixed(4)),
  }));
  const three = (value: number): string => String(value).padStart(3);
  const option = (key: string, value: number): string => (value ? ` ${key}=${value}` : "");
  const isSmall =
    rows.length < 1000 && bonds.length < 1000 && rows.every(({ point }) => point.every(({ length }) => length <= 10));
  const table = isSmall
    ? [
        `${three(rows.length)}${three(bonds.length)}  0  0  1  0  0  0  0  0999 V2000`,
        ...rows.map(
          ({ symbol, point, valence }) =>
            `${point.map((value) => value.padStart(10)).join("")} ${symbol.padEnd(3)} 0${"  0".repeat(4)}${three(valence)}${"  0".repeat(6)}`,
        ),
        ...bonds.map(([a, b, code, wedge]) => [a + 1, b + 1, code, [6, 0, 1][wedge + 1]].map(three).join("")),
        ...rows.flatMap(({ charge }, atom) => (charge ? [`M  CHG  1 ${three(atom + 1)} ${three(charge)}`] : [])),
      ]
    : [
        "  0  0  0  0  0  0  0  0  0  0999 V3000",
        ...[
          ...["BEGIN CTAB", `COUNTS ${rows.length} ${bonds.length} 0 0 1`, "BEGIN ATOM"],
          ...rows.map(
            ({ symbol, point, charge, valence }, atom) =>
              `${atom + 1} ${symbol} ${point.join(" ")} 0${option("CHG", charge)}${option("VAL", valence)}`,
          ),
          ...["END ATOM", "BEGIN BOND"],
          ...bonds.map(
            ([a, b, code, wedge], bond) =>
              `${bond + 1} ${code} ${a + 1} ${b + 1}${option("CFG", [3, 0, 1][wedge + 1])}`,
          ),
          ...["END BOND", "END CTAB"],
        ].map((line) => `M  V30 ${line}`),
      ];
  return [
    id.replace(/\s+|^\$+/g, " ").slice(0, 80),
    `  atomloom${" ".repeat(10)}${isDrawing ? 2 : 3}D`,
    "",
    ...table,
    "M  END",
    "$$$$\n",
  ].join("\n");
}

export function* writeSdf(subject: Subject): Generator<string> {
  for (const stack of subject.stacks) {
    // A reader fills each valence with hydrogens.
    const { atoms, coords } = withoutUnresolved(
      stack,
      subject.settings,
      "SDF",
      (atom) => stack.atoms.at("atomic_number", atom) === Element.H,
    );
    for (const coord of coords) yield record(subject, atoms, coord);
  }
}

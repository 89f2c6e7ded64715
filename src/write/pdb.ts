// The legacy PDB format. Whatever does not fit its columns is refused.
import { groupBy } from "../core/collections.js";
import { textAt, textToStrings } from "../core/column.js";
import { MONTHS } from "../formats/pdb/header.js";
import { encodeHybrid36 } from "../formats/pdb/hybrid36.js";
import type { Coordinates } from "../geometry/motion.js";
import { distance } from "../geometry/points.js";
import type { AtomArray } from "../structure/atom-array.js";
import { BOND_ORDER } from "../structure/bonds.js";
import { generatorsOf } from "./assemblies.js";
import { residueIds } from "./mmcif-atoms.js";
import { type Links, linksOf, sequencesOf } from "./polymers.js";
import { lossy, resolvedMask, type Subject, withoutUnresolved } from "./subject.js";

const USE_MMCIF = "Write mmCIF, which has no such limit.";

function fitted(text: string, width: number, what: string, fix = USE_MMCIF): string {
  if (text.length <= width && /^[ -~]*$/.test(text)) return text.padStart(width);
  throw lossy(
    `the ${what} ${text} does not fit the ${width} column${width > 1 ? "s" : ""} that the PDB format has for it`,
    fix,
  );
}

const counted = (value: number, width: number, what: string): string =>
  encodeHybrid36(value, width) ?? fitted(String(value), width, what);
const fixed = (value: number, width: number, places: number, what: string): string =>
  fitted(value.toFixed(places), width, what);

function inRows<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, row) => items.slice(row * size, (row + 1) * size));
}

/** Columns 18 to 27 of each residue: its name, chain id, number and insertion code. */
function residueFields(atoms: AtomArray, useAuthors: boolean): string[] {
  const authors = useAuthors ? residueIds(atoms) : undefined;
  const chains = authors?.auth_asym_id ?? atoms.perResidue("chain_id");
  const insCodes = authors?.pdbx_PDB_ins_code ?? atoms.perResidue("ins_code");
  const numbers = authors ? textToStrings(authors.auth_seq_id).map(Number) : atoms.perResidue("res_id");
  const chainFix = useAuthors ? USE_MMCIF : "Write mmCIF, or set use_author_ids=true if the author's ids are shorter.";
  return textToStrings(atoms.perResidue("res_name")).map(
    (name, residue) =>
      `${fitted(name, 3, "residue name")} ${fitted(textAt(chains, residue), 1, "chain id", chainFix)}${counted(numbers[residue], 4, "residue number")}${fitted(textAt(insCodes, residue), 1, "insertion code")}`,
  );
}

/** The element's symbol ends in column 14, unless the name needs all four. */
function nameField(atoms: AtomArray, atom: number): string {
  const name = fitted(atoms.at("atom_name", atom), 4, "atom name").trimStart();
  return (name.length < 4 && atoms.at("element", atom).length === 1 ? ` ${name}` : name).padEnd(4);
}

function headerRecords({ entry, id }: Subject): string[] {
  const { deposition_date, method, resolution } = entry?.metadata ?? {};
  const [year, month, day] = deposition_date?.split("-") ?? [];
  const date = year ? `${day}-${MONTHS[Number(month) - 1]}-${year.slice(2)}` : "";
  return [
    `HEADER${" ".repeat(44)}${date.padEnd(12)}${/^\d\w{3}$/.test(id) ? id.toUpperCase() : ""}`,
    ...(method ? [`EXPDTA    ${method.replaceAll("_", " ").replaceAll(",", "; ")}`] : []),
    ...(resolution ? [`REMARK   2 RESOLUTION. ${resolution.toFixed(2).padStart(7)} ANGSTROMS.`] : []),
  ];
}

function assemblyRecords(subject: Subject, chainOf: ReadonlyMap<string, string>): string[] {
  return [...groupBy(generatorsOf(subject), ({ assemblyId }) => assemblyId)].flatMap(([id, generators]) => {
    let serial = 0;
    const rows = generators.flatMap(({ chainIds, operators }) => {
      // Under the author's ids a ligand goes wherever its polymer does.
      const lists = inRows([...new Set(chainIds.map((chainId) => chainOf.get(chainId)))], 10).map((row) =>
        row.join(", "),
      );
      return [
        ...lists.map(
          (list, at) =>
            `${at === 0 ? "APPLY THE FOLLOWING TO" : "AND".padStart(22)} CHAINS: ${list}${at < lists.length - 1 ? "," : ""}`,
        ),
        ...operators.flatMap(({ motion }) => {
          serial++;
          const matrixRow = (row: number): string =>
            [0, 1, 2].map((column) => motion[4 * row + column].toFixed(6).padStart(10)).join("");
          return [0, 1, 2].map(
            (row) =>
              `  BIOMT${row + 1}${String(serial).padStart(4)}${matrixRow(row)}${motion[4 * row + 3].toFixed(5).padStart(15)}`,
          );
        }),
      ];
    });
    return [`BIOMOLECULE: ${id}`, ...rows].map((row) => `REMARK 350 ${row}`);
  });
}

/** REMARK 465 and SEQRES, for polymers whose sequence would not bond two residues that are apart. */
function sequenceRecords(
  subject: Subject,
  fields: readonly string[],
  { breaks }: Links,
): { missing: string[]; sequences: string[] } {
  const { atoms, settings } = subject;
  const isResolved = resolvedMask(atoms);
  const isPolymer = atoms.perChain("is_polymer");
  const missing: string[] = [];
  const sequences = sequencesOf(subject).flatMap((items, index) => {
    if (!isPolymer[index] || items.some(({ residue }, at) => breaks.has(residue) && items[at + 1]?.residue >= 0))
      return [];
    const chain = fields[atoms.residueIndex[atoms.chainStarts[index]]][4];
    for (const { name, number, residue } of items) {
      if (
        residue >= 0 &&
        isResolved.subarray(atoms.residueStarts[residue], atoms.residueStarts[residue + 1]).includes(1)
      )
        continue;
      const field =
        fields[residue] ??
        (settings.use_author_ids
          ? undefined
          : `${fitted(name, 3, "residue name")} ${chain}${counted(number, 4, "residue number")} `);
      if (field) missing.push(`REMARK 465     ${field.slice(0, 5)}  ${field.slice(5)}`);
    }
    const names = items.map(({ name }) => fitted(name, 3, "residue name"));
    return inRows(names, 13).map(
      (row, at) =>
        `SEQRES${String(at + 1).padStart(4)} ${chain}${fitted(String(names.length), 5, "sequence length")}  ${row.join(" ")}`,
    );
  });
  return {
    missing: missing.length > 0 ? ["REMARK 465 MISSING RESIDUES", "REMARK 465   M RES C SSSEQI", ...missing] : [],
    sequences,
  };
}

function linkRecords({ atoms }: Subject, fields: readonly string[], { links }: Links): string[] {
  const residueOf = (atom: number): string => fields[atoms.residueIndex[atom]];
  const tail = ({ a, b, symmetry, distance: stated }: Links["links"][number]): string => {
    const length = Number.isNaN(stated) && symmetry[0] === symmetry[1] ? distance(atoms.coord, a, b) : stated;
    return `${symmetry.map((code) => code.replace("_", "").padStart(6)).join(" ")} ${length < 100 ? length.toFixed(2).padStart(5) : ""}`;
  };
  const spaced = (atom: number): string => `${residueOf(atom).slice(0, 5)} ${residueOf(atom).slice(5)}`;
  const isUsual = ({ a, b, isBackbone }: Links["links"][number]): boolean =>
    isBackbone && !atoms.at("hetero", a) && !atoms.at("hetero", b);
  const isBridge = (link: Links["links"][number]): boolean =>
    link.kind === "disulf" && [link.a, link.b].every((atom) => atoms.at("atom_name", atom) === "SG");
  const unusual = links.filter((link) => !isUsual(link));
  const bridges = unusual.filter(isBridge);
  const others = unusual.filter((link) => !isBridge(link));
  return [
    ...bridges.map(
      (link, at) => `SSBOND${String(at + 1).padStart(4)} ${spaced(link.a)}   ${spaced(link.b)}`.padEnd(59) + tail(link),
    ),
    ...others.map(
      (link) =>
        `LINK        ${[link.a, link.b].map((atom) => `${nameField(atoms, atom)} ${residueOf(atom)}`).join(" ".repeat(15))}`.padEnd(
          59,
        ) + tail(link),
    ),
  ];
}

function cellRecord({ entry }: Subject): string[] {
  const cell = entry?.extraInfo.cell;
  if (!cell) return [];
  const measures = [
    ...cell.lengths.map((length) => fixed(length, 9, 3, "cell length")),
    ...cell.angles.map((angle) => fixed(angle, 7, 2, "cell angle")),
  ];
  return [`CRYST1${measures.join("")} ${(cell.space_group ?? "P 1").padEnd(11)}`];
}

/** A TER record follows each polymer, and takes a serial of its own. */
function serialsOf(atoms: AtomArray): Int32Array {
  const isPolymer = atoms.perChain("is_polymer");
  let skipped = 0;
  return Int32Array.from(atoms.chainIndex, (chain, atom) => {
    if (atom > 0 && atom === atoms.chainStarts[chain]) skipped += isPolymer[chain - 1];
    return atom + skipped + 1;
  });
}

function* atomRecords(atoms: AtomArray, coord: Coordinates, fields: readonly string[]): Generator<string> {
  const serials = serialsOf(atoms);
  const measure = (name: string, atom: number, fallback: number): string => {
    const value = atoms.has(name) ? (atoms.at(name, atom) as number) : fallback;
    return fixed(Number.isNaN(value) ? fallback : value, 6, 2, name);
  };
  for (let atom = 0; atom < atoms.length; atom++) {
    const residue = fields[atoms.residueIndex[atom]];
    const point = [0, 1, 2].map((axis) => fixed(coord[3 * atom + axis], 8, 3, "coordinate")).join("");
    const charge = atoms.at("charge", atom);
    const sign = charge > 0 ? "+" : "-";
    const ending =
      fitted(atoms.at("element", atom), 2, "element") + fitted(charge ? `${Math.abs(charge)}${sign}` : "", 2, "charge");
    yield `${atoms.at("hetero", atom) ? "HETATM" : "ATOM  "}${counted(serials[atom], 5, "serial")} ${nameField(atoms, atom)} ${residue}   ${point}${measure("occupancy", atom, 1)}${measure("b_factor", atom, 0)}${" ".repeat(10)}${ending}`;
    if (atom + 1 === atoms.chainStarts[atoms.chainIndex[atom] + 1] && atoms.at("is_polymer", atom))
      yield `TER   ${counted(serials[atom] + 1, 5, "serial")}      ${residue}`;
  }
}

/** The bonds of HETATM records. Where no dictionary has a bond's order, it is listed that many times. */
function conectRecords({ templates, outsideCcd }: Subject, atoms: AtomArray): string[] {
  const serials = serialsOf(atoms);
  const hetero = atoms.get("hetero");
  const ends = [...atoms.bonds].flatMap(([a, b, type]) => {
    const code = atoms.at("res_name", a);
    const isKnown =
      atoms.residueIndex[a] === atoms.residueIndex[b] && templates.get(code)?.status === "REL" && !outsideCcd.has(code);
    if (
      isKnown ? !hetero[a] || code === "HOH" : !hetero[a] && !hetero[b] && BOND_ORDER[type] < 2 && templates.get(code)
    )
      return [];
    return new Array(isKnown ? 1 : Math.max(1, BOND_ORDER[type])).fill(0).flatMap(() => [
      [a, b],
      [b, a],
    ]);
  });
  const field = (atom: number): string => counted(serials[atom], 5, "serial");
  return [
    ...groupBy(
      ends.sort((first, second) => first[0] - second[0] || first[1] - second[1]),
      ([a]) => a,
    ),
  ].flatMap(([a, partners]) =>
    inRows(partners, 4).map((row) => `CONECT${field(a)}${row.map(([, b]) => field(b)).join("")}`),
  );
}

function* records(subject: Subject): Generator<string> {
  const { atoms, settings } = subject;
  if (atoms.has("transformation_id")) throw lossy("the PDB format has no column for transformations", USE_MMCIF);
  const stacks = subject.stacks.map((stack) => withoutUnresolved(stack, settings, "the PDB format"));
  const fields = residueFields(atoms, settings.use_author_ids);
  const chainOf = new Map(textToStrings(atoms.perResidue("chain_id")).map((id, residue) => [id, fields[residue][4]]));
  const links = linksOf(subject);
  const { missing, sequences } = sequenceRecords(subject, fields, links);
  yield* [
    headerRecords(subject),
    assemblyRecords(subject, chainOf),
    missing,
    sequences,
    linkRecords(subject, fields, links),
    cellRecord(subject),
  ].flat();
  const models = stacks.flatMap((stack) => stack.coords.map((coord) => ({ modelAtoms: stack.atoms, coord })));
  for (const [index, { modelAtoms, coord }] of models.entries()) {
    if (models.length > 1) yield `MODEL ${String(index + 1).padStart(8)}`;
    yield* atomRecords(modelAtoms, coord, residueFields(modelAtoms, settings.use_author_ids));
    if (models.length > 1) yield "ENDMDL";
  }
  yield* conectRecords(subject, stacks[0].atoms);
  yield "END";
}

export function* writePdb(subject: Subject): Generator<string> {
  let piece = "";
  for (const record of records(subject)) {
    piece += `${record.padEnd(80)}\n`;
    if (piece.length < 1 << 18) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}

// LINK, SSBOND and CONECT.
import { BondType } from "../../structure/bonds.js";
import { decimal } from "../lines.js";
import { type Connection, type ConnectionEnd, serialConnection } from "../structure-file.js";
import { splitNumber } from "./atoms.js";
import type { Records } from "./header.js";
import { decodeHybrid36 } from "./hybrid36.js";

/** `residue` is a name, a chain id and a number, as in columns 18 to 27 of an atom's record. */
function endOf(residue: string, atomName: string, altId: string): ConnectionEnd {
  const [authSeqId, insCode] = splitNumber(residue.slice(5).padEnd(5));
  return {
    chainId: residue.slice(3, 5).trim(),
    resName: residue.slice(0, 3).trim(),
    labelSeqId: "",
    authSeqId,
    insCode,
    atomName: atomName.trim(),
    altId: altId.trim() || null,
  };
}

function connection(kind: string, ends: Connection["ends"], text: string): Connection {
  const [first, second] = [59, 66].map((from) =>
    (/^ *\d{4,6}$/.exec(text.slice(from, from + 6))?.[0].trim() ?? "1555").replace(/\d{3}$/, "_$&"),
  );
  // Old files have a line number where the length now stands.
  const distance = text.slice(73, 78).includes(".") ? decimal(text.slice(73, 78)) : Number.NaN;
  return { kind, ends, symmetry: [first, second], distance, bondType: BondType.UNKNOWN, role: "" };
}

/** Modelling programs give a double or triple bond by listing it two or three times. */
function readConects(records: Records): Connection[] {
  const counts = new Map<string, [a: number, b: number, count: number]>();
  for (const { text } of records("CONECT")) {
    // Fields past the fifth were hydrogen bonds and salt bridges.
    const [a, ...others] = [6, 11, 16, 21, 26].map((from) => decodeHybrid36(text.slice(from, from + 5).trim(), 5));
    for (const b of others.filter((serial) => serial >= 0 && a >= 0 && serial !== a))
      counts.set(`${a} ${b}`, [a, b, (counts.get(`${a} ${b}`)?.[2] ?? 0) + 1]);
  }
  return [...counts.values()].flatMap(([a, b, count]) => {
    const back = counts.get(`${b} ${a}`)?.[2] ?? 0;
    const order = Math.min(3, Math.max(count, back));
    return a > b && back > 0 ? [] : [serialConnection(a, b, order > 1 ? order : BondType.UNKNOWN)];
  });
}

export function readLinks(records: Records): Connection[] {
  const bridges = records("SSBOND").map(({ text }) => {
    const [first, second] = [11, 25].map((at) => endOf(text.slice(at, at + 5) + text.slice(at + 6, at + 11), "SG", ""));
    return connection("disulf", [first, second], text);
  });
  const links = records("LINK").map(({ text }) => {
    const [first, second] = [12, 42].map((at) =>
      endOf(text.slice(at + 5, at + 15), text.slice(at, at + 4), text.slice(at + 4, at + 5)),
    );
    return connection("", [first, second], text);
  });
  return [...bridges, ...links, ...readConects(records)];
}

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Rng } from "../lib/core/random.js";
import { unpack } from "../lib/formats/bytes.js";

/** The distinct protein sequences of a folder's A3M files, without gaps: at most `most` of each, evenly spaced.
 * @param {string} folder @param {number} most */
export function homologues(folder, most) {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => /\.a3m(\.gz)?$/.test(name));
  const sequences = names.sort().flatMap((name) => {
    const text = Buffer.from(unpack({ name, bytes: readFileSync(join(folder, name)) })).toString();
    const all = text
      .split(/^>.*$/m)
      .slice(1)
      .map((record) => record.replace(/[^a-z]/gi, "").toUpperCase())
      .filter((sequence) => sequence.length >= 30 && /[^ACGTUN]/.test(sequence) && /[EFILPQ]/.test(sequence));
    return all.filter((_, at) => at % Math.ceil(all.length / most) === 0);
  });
  return [...new Set(sequences)];
}

/** Letters about as often as proteins have them. */
const LETTERS = "AAAAAAAARRRRRRNNNNDDDDDCQQQQEEEEEEEGGGGGGGHHIIIIIILLLLLLLLLLKKKKKKMMFFFFPPPPPSSSSSSSTTTTTWYYYVVVVVVV";

/** Seeded protein families of 1 to 9 members and 60 to 460 letters. A member has up to 60% of them drawn again, and some gaps. @param {number} count */
export function families(count) {
  const rng = Rng.fromSeed(0);
  const letter = () => LETTERS[rng.integer(LETTERS.length)];
  const sequences = [];
  while (sequences.length < count) {
    const ancestor = Array.from({ length: 60 + rng.integer(401) }, letter);
    for (let members = 1 + rng.integer(9); members > 0; members--) {
      const rate = 0.6 * rng.uniform();
      const changed = () => (rng.uniform() > 0.05 ? letter() : rng.integer(2) ? "" : letter() + letter());
      sequences.push(ancestor.map((own) => (rng.uniform() < rate ? changed() : own)).join(""));
    }
  }
  return sequences.slice(0, count);
}

/** Seeded A3M text. Rows differ from the query in up to 70% of the columns, 2% of cells have insertions, and taxa repeat.
 * @param {string} query @param {number} depth */
export function alignmentOf(query, depth) {
  const rng = Rng.fromSeed(0).fork(query);
  const letter = () => LETTERS[rng.integer(LETTERS.length)];
  const rows = Array.from({ length: depth - 1 }, (_, row) => {
    const rate = 0.7 * rng.uniform();
    const cells = Array.from(query, (own) => {
      const inserted =
        rng.uniform() < 0.02
          ? letter()
              .toLowerCase()
              .repeat(1 + rng.integer(5))
          : "";
      return inserted + (rng.uniform() >= rate ? own : rng.integer(4) ? letter() : "-");
    });
    return `>UniRef90_${row} n=1 TaxID=${1 + rng.integer(depth)} RepID=x\n${cells.join("")}\n`;
  });
  return `>query\n${query}\n${rows.join("")}`;
}

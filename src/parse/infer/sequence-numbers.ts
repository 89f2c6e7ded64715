// Where a polymer's observed residues lie in its sequence, for files that do not number them by it.
import type { AuthorNumber } from "../../formats/structure-file.js";

export interface ObservedPolymer {
  readonly names: readonly string[];
  readonly authors: readonly AuthorNumber[];
  /** Whether each residue is bonded to the one before it. */
  readonly follows: readonly boolean[];
}

const MISMATCH = 10;
/** Skipping residues between two that are bonded. */
const BROKEN_BOND = 6;
/** Skipping none between two that are not bonded, or not as many as the author's numbers do. */
const UNEXPECTED = 2;

/**
 * Each observed residue's index in the sequence, rising. Names count most, then bonds, then the author's numbers. null if
 * the residues outnumber the sequence or most contradict it.
 */
export function placeInSequence(
  { names, authors, follows }: ObservedPolymer,
  sequence: readonly string[],
): number[] | null {
  // A residue's shift is how many of the sequence were skipped before it.
  const shifts = sequence.length - names.length + 1;
  if (shifts < 1) return null;
  const origins = new Int32Array(names.length * shifts);
  let costs = new Float64Array(shifts);
  for (const [residue, name] of names.entries()) {
    const next = new Float64Array(shifts);
    const expected = residue === 0 ? 0 : Math.max(0, Number(authors[residue][0]) - Number(authors[residue - 1][0]) - 1);
    let jump = follows[residue] ? BROKEN_BOND : UNEXPECTED;
    if (residue === 0) jump = 0;
    for (let shift = 0, cheapest = 0; shift < shifts; shift++) {
      let from = shift;
      let cost = costs[shift] + (follows[residue] || expected === 0 ? 0 : UNEXPECTED + 1);
      if (costs[cheapest] + jump < cost) {
        from = cheapest;
        cost = costs[cheapest] + jump;
      }
      if (expected > 0 && expected <= shift && costs[shift - expected] + jump - UNEXPECTED <= cost) {
        from = shift - expected;
        cost = costs[from] + jump - UNEXPECTED;
      }
      next[shift] = cost + (sequence[residue + shift] === name ? 0 : MISMATCH);
      origins[residue * shifts + shift] = from;
      if (costs[shift] < costs[cheapest]) cheapest = shift;
    }
    costs = next;
  }
  const places = new Array<number>(names.length);
  let shift = costs.indexOf(costs.reduce((a, b) => Math.min(a, b)));
  for (let residue = names.length - 1; residue >= 0; residue--) {
    places[residue] = residue + shift;
    shift = origins[residue * shifts + shift];
  }
  const agreeing = places.filter((place, residue) => sequence[place] === names[residue] || names[residue] === "UNK");
  return 2 * agreeing.length >= names.length ? places : null;
}

/**
 * The author's number of every residue of a sequence. The unobserved take those that the file lists for them; failing
 * that they count on from their neighbours, with insertion codes where no number is free.
 */
export function numberSequence(
  length: number,
  places: readonly number[],
  observed: readonly AuthorNumber[],
  listed: readonly AuthorNumber[] = [],
): AuthorNumber[] {
  const all = new Array<AuthorNumber>(length);
  for (const [residue, place] of places.entries()) all[place] = observed[residue];
  const taken = new Set(observed.map((author) => author.join(" ")));
  const spare = listed.length === length - places.length ? listed.toReversed() : [];
  for (let place = 0; place < length; place++) {
    if (all[place]) continue;
    const base = place < places[0] ? Number(observed[0][0]) - (places[0] - place) - 1 : Number(all[place - 1][0]);
    let author = spare.pop() ?? [String(base + 1), ""];
    // In base 36, 10 is the letter A.
    for (let inserted = 10; taken.has(author.join(" ")); inserted++)
      author = [String(base), inserted.toString(36).toUpperCase()];
    all[place] = author;
    taken.add(author.join(" "));
  }
  return all;
}

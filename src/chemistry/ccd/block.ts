// A few components as one run of bytes, laid out to compress well. docs/formats.md describes it.

import { LINE_FEED } from "../../core/ascii.js";
import type { Coordinates } from "../../geometry/motion.js";
import { hasPosition } from "../../geometry/points.js";
import { Bonds } from "../../structure/bonds.js";
import { atomicNumber, Element } from "../../structure/elements.js";
import type { Component } from "../component.js";

const FACTS = ["id", "name", "type", "formula", "letters", "parent", "status", "replacedBy", "modified"] as const;

/** The facts, the bond count, then the atoms' names, alternate names ("" if the same) and elements, joined by tabs. */
type Text = [facts: string[], bondCount: number, names: string, altNames: string, elements: string];

/** Lists of integers, each running over all the block's components. */
const STREAMS = ["flags", "charges", "placed", "bondLows", "bondHighs", "bondKinds", "steps"] as const;
type Stream = (typeof STREAMS)[number];

/** A bond's kind holds its type in the low bits, and its stereo above them. */
const TYPE_BITS = 4;
const TYPE_MASK = (1 << TYPE_BITS) - 1;
/** The bits of `placed`: the sets of coordinates in which an atom has a position. */
const IN_IDEAL = 1;
const IN_MODEL = 2;
const PER_ANGSTROM = 1000;

/** For each atom, a bonded one of lower index, or else the one before it. A position is stored as the step from there. */
function anchors(bonds: Bonds, count: number): Int32Array {
  const anchor = Int32Array.from({ length: count }, (_, atom) => atom - 1);
  for (let at = 0; at < bonds.pairs.length; at += 2) anchor[bonds.pairs[at + 1]] = bonds.pairs[at];
  return anchor;
}

function encodeComponent(component: Component, streams: Record<Stream, number[]>): Text {
  const { atomNames, elements, bonds, ideal } = component;
  const count = atomNames.length;
  streams.flags.push(...component.flags);
  streams.charges.push(...component.charges);
  for (const [bond, [low, high, type]] of [...bonds].entries()) {
    streams.bondLows.push(low - (bonds.pairs[2 * bond - 2] ?? 0));
    streams.bondHighs.push(high - (bonds.pairs[2 * bond - 1] ?? 0));
    streams.bondKinds.push(type + (component.bondStereo[bond] << TYPE_BITS));
  }
  // Hydrogens' model positions are computed, not observed. Beside a whole ideal set they would add 5 MB and no facts.
  const isIdealWhole = !ideal.some(Number.isNaN);
  const model = component.model.map((value, at) =>
    isIdealWhole && atomicNumber(elements[Math.floor(at / 3)]) === Element.H ? Number.NaN : value,
  );
  for (let atom = 0; atom < count; atom++)
    streams.placed.push((hasPosition(ideal, atom) ? IN_IDEAL : 0) | (hasPosition(model, atom) ? IN_MODEL : 0));
  const anchor = anchors(bonds, count);
  for (const points of [ideal, model]) {
    const fixed = Int32Array.from(points, (value) => Math.round(value * PER_ANGSTROM));
    for (let at = 0; at < fixed.length; at++) {
      if (!Number.isNaN(points[at]))
        streams.steps.push(fixed[at] - (fixed[3 * anchor[Math.floor(at / 3)] + (at % 3)] ?? 0));
    }
  }
  const altNames = component.altNames.map((name, atom) => (name === atomNames[atom] ? "" : name));
  return [
    FACTS.map((fact) => component[fact]),
    bonds.count,
    atomNames.join("\t"),
    altNames.join("\t"),
    elements.join("\t"),
  ];
}

/** The block's sections: a JSON head, then each stream's zigzag integers as byte planes, lowest first. */
export function encodeBlock(components: readonly Component[]): Uint8Array[] {
  const streams = Object.fromEntries(STREAMS.map((name) => [name, [] as number[]])) as Record<Stream, number[]>;
  const texts = components.map((component) => encodeComponent(component, streams));
  const planes: Uint8Array[] = [];
  const sizes = STREAMS.map((name) => {
    const zigzag = streams[name].map((value) => ((value << 1) ^ (value >> 31)) >>> 0);
    const width = Math.ceil((32 - Math.clz32(zigzag.reduce((all, value) => all | value, 0))) / 8);
    for (let byte = 0; byte < width; byte++) planes.push(Uint8Array.from(zigzag, (value) => value >>> (8 * byte)));
    return [zigzag.length, width];
  });
  return [Buffer.from(`${JSON.stringify([sizes, texts])}\n`), ...planes];
}

/** Reads one stream in order. */
class Cursor {
  at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly length: number,
  ) {}

  next(): number {
    const index = this.at++;
    let zigzag = 0;
    for (let at = index, shift = 0; at < this.bytes.length; at += this.length, shift += 8)
      zigzag |= this.bytes[at] << shift;
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  take(count: number): Int32Array {
    const values = new Int32Array(count);
    for (let i = 0; i < count; i++) values[i] = this.next();
    return values;
  }
}

function decodePoints(steps: Cursor, anchor: ArrayLike<number>, placed: Int32Array, set: number): Coordinates {
  const fixed = new Int32Array(3 * placed.length);
  const result = new Float32Array(3 * placed.length).fill(Number.NaN);
  for (let atom = 0; atom < placed.length; atom++) {
    if (!(placed[atom] & set)) continue;
    for (let axis = 0; axis < 3; axis++) {
      fixed[3 * atom + axis] = steps.next() + (atom === 0 ? 0 : fixed[3 * anchor[atom] + axis]);
      result[3 * atom + axis] = fixed[3 * atom + axis] / PER_ANGSTROM;
    }
  }
  return result;
}

function skipComponent([, bondCount, names]: Text, streams: Record<Stream, Cursor>): void {
  const count = names === "" ? 0 : names.split("\t").length;
  for (let atom = 0; atom < count; atom++) {
    const placed = streams.placed.next();
    if (placed & IN_IDEAL) streams.steps.at += 3;
    if (placed & IN_MODEL) streams.steps.at += 3;
  }
  for (const stream of [streams.flags, streams.charges]) stream.at += count;
  for (const stream of [streams.bondLows, streams.bondHighs, streams.bondKinds]) stream.at += bondCount;
}

function decodeComponent([facts, bondCount, ...lists]: Text, streams: Record<Stream, Cursor>): Component {
  const [atomNames, altNames, elements] = lists.map((list) => (lists[0] === "" ? [] : list.split("\t")));
  const count = atomNames.length;
  const [lows, highs, kinds] = [streams.bondLows, streams.bondHighs, streams.bondKinds].map((stream) =>
    stream.take(bondCount),
  );
  const pairs = new Int32Array(2 * bondCount);
  for (let at = 0; at < pairs.length; at++)
    pairs[at] = (at % 2 === 0 ? lows : highs)[at >> 1] + (at < 2 ? 0 : pairs[at - 2]);
  const bonds = new Bonds(
    pairs,
    new Uint8Array(kinds).map((kind) => kind & TYPE_MASK),
  );
  const anchor = anchors(bonds, count);
  const placed = streams.placed.take(count);
  const [id, name, type, formula, letters, parent, status, replacedBy, modified] = facts;
  return {
    id,
    name,
    type,
    formula,
    letters,
    parent,
    status,
    replacedBy,
    modified,
    atomNames,
    altNames: altNames.map((altName, atom) => altName || atomNames[atom]),
    elements,
    charges: new Int8Array(streams.charges.take(count)),
    flags: new Uint8Array(streams.flags.take(count)),
    bonds,
    bondStereo: new Uint8Array(kinds).map((kind) => kind >> TYPE_BITS),
    ideal: decodePoints(streams.steps, anchor, placed, IN_IDEAL),
    model: decodePoints(streams.steps, anchor, placed, IN_MODEL),
  };
}

/** The ids in a block, and a reader that decodes only the component asked for. */
export function decodeBlock(bytes: Buffer): { ids: string[]; read(index: number): Component } {
  const headEnd = bytes.indexOf(LINE_FEED);
  const [sizes, texts] = JSON.parse(bytes.toString("utf8", 0, headEnd)) as [[length: number, width: number][], Text[]];
  const read = (index: number): Component => {
    let offset = headEnd + 1;
    const cursors = sizes.map(([length, width]) => {
      offset += length * width;
      return new Cursor(bytes.subarray(offset - length * width, offset), length);
    });
    const streams = Object.fromEntries(STREAMS.map((name, at) => [name, cursors[at]])) as Record<Stream, Cursor>;
    for (let before = 0; before < index; before++) skipComponent(texts[before], streams);
    return decodeComponent(texts[index], streams);
  };
  return { ids: texts.map(([[id]]) => id), read };
}

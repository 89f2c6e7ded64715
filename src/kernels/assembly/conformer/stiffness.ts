// AssemblyScript. A model of a molecule's stiffness, by which L-BFGS is preconditioned (Mones, Ortner and Csányi, 2018). Bonds are a
// thousand times stiffer than torsions, so without it most steps are spent on them.
//
// The model is a sparse matrix of 3 × 3 blocks, one for each two atoms that share a term, and is factored as L D Lᵀ. Atoms are eliminated
// by least degree, which for a molecule's graph adds few blocks. A block is three columns of four floats.
import { atomOf, TERM_BYTES, TINY, valueAt } from "./bonded";
import { addTo, cross, dot, minus, plus, scaled, takeFrom, times, totals } from "./vectors";

const BLOCK_BYTES: usize = 48;
const GRADIENTS = memory.data(64, 16);

let count: usize = 0;
let springs: usize = 0;
let twists: usize = 0;
let termsEnd: usize = 0;
let floor: f32 = 0;
/** [atoms, atoms] blocks. That of (a, b) is the matrix's if b is eliminated first, and that of (b, a) is then L's. */
let blocks: usize = 0;
/** [atoms] i32 each: the atoms in the order of elimination; each one's place in it; and where its row of `laterAtoms` ends. */
let order: usize = 0;
let places: usize = 0;
let rowEnds: usize = 0;
/** For each atom in turn, those that share a block with it and are eliminated later. */
let laterAtoms: usize = 0;

function entry(array: usize, index: usize): usize {
  return load<u32>(array + (index << 2));
}

function setEntry(array: usize, index: usize, value: usize): void {
  store<u32>(array + (index << 2), <u32>value);
}

function blockOf(a: usize, b: usize): usize {
  return blocks + (a * count + b) * BLOCK_BYTES;
}

function connect(isLinked: usize, degrees: usize, a: usize, b: usize): void {
  if (load<u8>(isLinked + a * count + b)) return;
  store<u8>(isLinked + a * count + b, 1);
  store<u8>(isLinked + b * count + a, 1);
  setEntry(degrees, a, entry(degrees, a) + 1);
  setEntry(degrees, b, entry(degrees, b) + 1);
}

/** Chooses the order of elimination, and lists the blocks that it will fill. */
function planElimination(isLinked: usize, degrees: usize): void {
  const eliminated = <usize>u32.MAX_VALUE;
  memory.fill(isLinked, 0, count * count);
  memory.fill(degrees, 0, 4 * count);
  for (let term = springs; term < termsEnd; term += TERM_BYTES) {
    const size: usize = term < twists ? 2 : 4;
    for (let a: usize = 1; a < size; a++)
      for (let b: usize = 0; b < a; b++) connect(isLinked, degrees, atomOf(term, a) >> 4, atomOf(term, b) >> 4);
  }
  let listed: usize = 0;
  for (let place: usize = 0; place < count; place++) {
    let atom: usize = 0;
    for (let other: usize = 1; other < count; other++) if (entry(degrees, other) < entry(degrees, atom)) atom = other;
    setEntry(degrees, atom, eliminated);
    const start = listed;
    for (let other: usize = 0; other < count; other++) {
      if (!load<u8>(isLinked + atom * count + other) || entry(degrees, other) === eliminated) continue;
      for (let at = start; at < listed; at++) connect(isLinked, degrees, other, entry(laterAtoms, at));
      setEntry(degrees, other, entry(degrees, other) - 1);
      setEntry(laterAtoms, listed++, other);
    }
    setEntry(order, place, atom);
    setEntry(places, atom, place);
    setEntry(rowEnds, place, listed);
  }
}

/** @param work room for 53 bytes for each two atoms, and 16 for each atom */
export function useStiffness(
  atomCount: usize,
  terms: usize,
  springCount: usize,
  twistCount: usize,
  least: f32,
  work: usize,
): void {
  count = atomCount;
  springs = terms;
  twists = springs + TERM_BYTES * springCount;
  termsEnd = twists + TERM_BYTES * twistCount;
  floor = least;
  blocks = work;
  order = blocks + BLOCK_BYTES * count * count;
  places = order + 4 * count;
  rowEnds = places + 4 * count;
  const degrees = rowEnds + 4 * count;
  laterAtoms = degrees + 4 * count;
  if (hasStiffness()) planElimination(laterAtoms + 4 * count * count, degrees);
}

export function hasStiffness(): bool {
  return termsEnd > springs;
}

/** Adds k g gᵀ, where g is the gradient of the term's length or torsion, with one vector in `GRADIENTS` for each of its atoms. */
function addTerm(term: usize, size: usize, stiffness: f32): void {
  for (let row: usize = 0; row < size; row++) {
    const a = atomOf(term, row) >> 4;
    const weighted = scaled(v128.load(GRADIENTS + 16 * row), stiffness);
    for (let column: usize = 0; column < size; column++) {
      const b = atomOf(term, column) >> 4;
      if (entry(places, b) > entry(places, a)) continue;
      const block = blockOf(a, b);
      addTo(block, times(weighted, v128.load32_splat(GRADIENTS + 16 * column)));
      addTo(block + 16, times(weighted, v128.load32_splat(GRADIENTS + 16 * column, 4)));
      addTo(block + 32, times(weighted, v128.load32_splat(GRADIENTS + 16 * column, 8)));
    }
  }
}

function setDiagonal(block: usize, value: f32): void {
  const zero = f32x4.splat(0);
  v128.store(block, f32x4.replace_lane(zero, 0, value));
  v128.store(block, f32x4.replace_lane(zero, 1, value), 16);
  v128.store(block, f32x4.replace_lane(zero, 2, value), 32);
}

function assemble(points: usize): void {
  for (let place: usize = 0, at: usize = 0; place < count; place++) {
    const atom = entry(order, place);
    setDiagonal(blockOf(atom, atom), floor);
    for (; at < entry(rowEnds, place); at++) setDiagonal(blockOf(entry(laterAtoms, at), atom), 0);
  }
  for (let term = springs; term < twists; term += TERM_BYTES) {
    const bond = minus(v128.load(points + atomOf(term, 0)), v128.load(points + atomOf(term, 1)));
    v128.store(GRADIENTS, bond);
    v128.store(GRADIENTS, f32x4.neg(bond), 16);
    addTerm(term, 2, valueAt(term, 0) / (dot(bond, bond) + TINY));
  }
  for (let term = twists; term < termsEnd; term += TERM_BYTES) {
    // The gradient of a torsion is that of Blondel and Karplus (1996). The 0.1 bounds it where three atoms are nearly in line.
    const second = v128.load(points + atomOf(term, 1));
    const third = v128.load(points + atomOf(term, 2));
    const before = minus(second, v128.load(points + atomOf(term, 0)));
    const axis = minus(third, second);
    const after = minus(v128.load(points + atomOf(term, 3)), third);
    const m = cross(before, axis);
    const n = cross(axis, after);
    const squared = dot(axis, axis) + TINY;
    const onFirst = scaled(m, <f32>-1 / (dot(m, m) + <f32>0.1));
    const onLast = scaled(n, <f32>1 / (dot(n, n) + <f32>0.1));
    const shared = minus(scaled(onLast, dot(after, axis) / squared), scaled(onFirst, dot(before, axis) / squared));
    v128.store(GRADIENTS, onFirst);
    v128.store(GRADIENTS, minus(shared, onFirst), 16);
    v128.store(GRADIENTS, f32x4.neg(plus(shared, onLast)), 32);
    v128.store(GRADIENTS, onLast, 48);
    addTerm(term, 4, valueAt(term, 0) * squared);
  }
}

/** A block times the vector whose three floats lie `stride` bytes apart. */
function product(block: usize, vector: usize, stride: usize): v128 {
  const x = times(v128.load(block), v128.load32_splat(vector));
  const y = times(v128.load(block, 16), v128.load32_splat(vector + stride));
  return plus(plus(x, y), times(v128.load(block, 32), v128.load32_splat(vector + 2 * stride)));
}

/** Of a symmetric block, in place. */
function invert(block: usize): void {
  const a = v128.load(block);
  const b = v128.load(block, 16);
  const c = v128.load(block, 32);
  const inverse = <f32>1 / dot(a, cross(b, c));
  v128.store(block, scaled(cross(b, c), inverse));
  v128.store(block, scaled(cross(c, a), inverse), 16);
  v128.store(block, scaled(cross(a, b), inverse), 32);
}

/** Sets the model up at these points. Each diagonal block is left with the inverse of D's. */
export function factorStiffness(points: usize): void {
  assemble(points);
  for (let place: usize = 0, start: usize = 0; place < count; place++) {
    const atom = entry(order, place);
    const end = entry(rowEnds, place);
    const pivot = blockOf(atom, atom);
    invert(pivot);
    for (let row = start; row < end; row++) {
      const a = entry(laterAtoms, row);
      const factor = blockOf(atom, a);
      for (let at: usize = 0; at < BLOCK_BYTES; at += 16)
        v128.store(factor + at, inline.always(product(blockOf(a, atom), pivot + at, 4)));
      for (let column = start; column < end; column++) {
        const b = entry(laterAtoms, column);
        if (entry(places, b) > entry(places, a)) continue;
        const target = blockOf(a, b);
        const other = blockOf(b, atom);
        takeFrom(target, inline.always(product(factor, other, 16)));
        takeFrom(target + 16, inline.always(product(factor, other + 4, 16)));
        takeFrom(target + 32, inline.always(product(factor, other + 8, 16)));
      }
    }
    start = end;
  }
}

/** Replaces forces with the shifts that they would give the model. */
export function solveStiffness(vector: usize): void {
  for (let place: usize = 0, at: usize = 0; place < count; place++) {
    const atom = entry(order, place);
    const force = vector + 16 * atom;
    for (const end = entry(rowEnds, place); at < end; at++) {
      const later = entry(laterAtoms, at);
      takeFrom(vector + 16 * later, inline.always(product(blockOf(atom, later), force, 4)));
    }
    v128.store(force, inline.always(product(blockOf(atom, atom), force, 4)));
  }
  const zero = f32x4.splat(0);
  for (let place = count - 1; place > 0; place--) {
    const atom = entry(order, place - 1);
    let x = zero;
    let y = zero;
    let z = zero;
    for (let at = place > 1 ? entry(rowEnds, place - 2) : 0, end = entry(rowEnds, place - 1); at < end; at++) {
      const later = entry(laterAtoms, at);
      const shift = v128.load(vector + 16 * later);
      const factor = blockOf(atom, later);
      x = plus(x, times(v128.load(factor), shift));
      y = plus(y, times(v128.load(factor, 16), shift));
      z = plus(z, times(v128.load(factor, 32), shift));
    }
    takeFrom(vector + 16 * atom, totals(x, y, z, zero));
  }
}

// AssemblyScript. The energy of terms of two to four atoms. `Terms` in kernels/conformer.ts has the layout, and `ForceField` the
// meaning of the values. Each function adds the gradient of the terms from `term` up to `end`, and returns their energy.
import { addTo, cross, dot, minus, plus, scaled, takeFrom, times, totals } from "./vectors";

export const TERM_BYTES: usize = 48;
/** Keeps a division finite where atoms coincide or lie in line. */
export const TINY: f32 = 1e-8;

/** The offset of the term's atom in an array of points. */
export function atomOf(term: usize, place: usize): usize {
  return load<u32>(term + (place << 2));
}

export function valueAt(term: usize, place: usize): f32 {
  return load<f32>(term + (place << 2), 16);
}

export function bondEnergy(term: usize, end: usize, points: usize, gradient: usize): f32 {
  let energy: f32 = 0;
  for (; term < end; term += TERM_BYTES) {
    const bond = minus(v128.load(points + atomOf(term, 0)), v128.load(points + atomOf(term, 1)));
    const length = sqrt<f32>(dot(bond, bond) + TINY);
    const stretch = length - valueAt(term, 0);
    const force = valueAt(term, 1) * stretch;
    energy += 0.5 * force * stretch;
    const push = scaled(bond, force / length);
    addTo(gradient + atomOf(term, 0), push);
    takeFrom(gradient + atomOf(term, 1), push);
  }
  return energy;
}

export function angleEnergy(term: usize, end: usize, points: usize, gradient: usize): f32 {
  let energy: f32 = 0;
  for (; term < end; term += TERM_BYTES) {
    const vertex = v128.load(points + atomOf(term, 1));
    const a = minus(v128.load(points + atomOf(term, 0)), vertex);
    const b = minus(v128.load(points + atomOf(term, 2)), vertex);
    const products = totals(times(a, a), times(b, b), times(a, b), a);
    const aa = f32x4.extract_lane(products, 0) + TINY;
    const bb = f32x4.extract_lane(products, 1) + TINY;
    const inverse = <f32>1 / sqrt<f32>(aa * bb);
    const cosine = f32x4.extract_lane(products, 2) * inverse;
    const off = cosine - valueAt(term, 0);
    energy += off * (valueAt(term, 1) + off * (valueAt(term, 2) + off * valueAt(term, 3)));
    const slope = inverse * (valueAt(term, 1) + off * (2 * valueAt(term, 2) + 3 * off * valueAt(term, 3)));
    const onA = scaled(minus(b, scaled(a, cosine * inverse * bb)), slope);
    const onB = scaled(minus(a, scaled(b, cosine * inverse * aa)), slope);
    addTo(gradient + atomOf(term, 0), onA);
    addTo(gradient + atomOf(term, 2), onB);
    takeFrom(gradient + atomOf(term, 1), plus(onA, onB));
  }
  return energy;
}

export function torsionEnergy(term: usize, end: usize, points: usize, gradient: usize): f32 {
  let energy: f32 = 0;
  for (; term < end; term += TERM_BYTES) {
    const second = v128.load(points + atomOf(term, 1));
    const third = v128.load(points + atomOf(term, 2));
    const before = minus(second, v128.load(points + atomOf(term, 0)));
    const axis = minus(third, second);
    const after = minus(v128.load(points + atomOf(term, 3)), third);
    const m = cross(before, axis);
    const n = cross(axis, after);
    const products = totals(times(m, m), times(n, n), times(m, n), m);
    const mm = f32x4.extract_lane(products, 0) + TINY;
    const nn = f32x4.extract_lane(products, 1) + TINY;
    const inverse = <f32>1 / sqrt<f32>(mm * nn);
    const cosine = f32x4.extract_lane(products, 2) * inverse;
    // Horner's rule gives the polynomial and its derivative together.
    let place = <usize>valueAt(term, 7);
    let value = valueAt(term, place);
    let slope: f32 = 0;
    while (place > 0) {
      place--;
      slope = slope * cosine + value;
      value = value * cosine + valueAt(term, place);
    }
    energy += value;
    const byM = scaled(minus(n, scaled(m, cosine * inverse * nn)), slope * inverse);
    const byN = scaled(minus(m, scaled(n, cosine * inverse * mm)), slope * inverse);
    const byBefore = cross(axis, byM);
    const byAxis = plus(cross(byM, before), cross(after, byN));
    const byAfter = cross(byN, axis);
    takeFrom(gradient + atomOf(term, 0), byBefore);
    addTo(gradient + atomOf(term, 1), minus(byBefore, byAxis));
    addTo(gradient + atomOf(term, 2), minus(byAxis, byAfter));
    addTo(gradient + atomOf(term, 3), byAfter);
  }
  return energy;
}

/** Each term is all three angles between one bond of a centre and the plane of the other two. They share one triple product. */
export function inversionEnergy(term: usize, end: usize, points: usize, gradient: usize): f32 {
  let energy: f32 = 0;
  const one = f32x4.splat(1);
  const firstThree = i32x4(-1, -1, -1, 0);
  for (; term < end; term += TERM_BYTES) {
    const centre = v128.load(points + atomOf(term, 0));
    const a = minus(v128.load(points + atomOf(term, 1)), centre);
    const b = minus(v128.load(points + atomOf(term, 2)), centre);
    const c = minus(v128.load(points + atomOf(term, 3)), centre);
    const bc = cross(b, c);
    const ca = cross(c, a);
    const ab = cross(a, b);
    const volume = dot(a, bc);
    // The first three lanes are for the bonds a, b and c.
    const bonds = plus(totals(times(a, a), times(b, b), times(c, c), times(c, c)), f32x4.splat(TINY));
    const normals = plus(totals(times(bc, bc), times(ca, ca), times(ab, ab), times(ab, ab)), f32x4.splat(TINY));
    const inverse = v128.and(f32x4.div(one, times(bonds, normals)), firstThree);
    const sineSquared = scaled(inverse, volume * volume);
    const cosine = f32x4.sqrt(f32x4.pmax(f32x4.splat(1e-6), minus(one, sineSquared)));
    // 1 − cos w, in a form that keeps its digits near 0.
    const lift = f32x4.div(sineSquared, plus(one, cosine));
    energy += valueAt(term, 0) + dot(one, plus(scaled(lift, valueAt(term, 1)), scaled(sineSquared, valueAt(term, 2))));
    // Twice the derivative by sin² w.
    const slope = plus(f32x4.div(f32x4.splat(valueAt(term, 1)), cosine), f32x4.splat(2 * valueAt(term, 2)));
    const byVolume = volume * dot(slope, inverse);
    const weighted = times(times(slope, sineSquared), inverse);
    const byBonds = times(weighted, normals);
    const byNormals = times(weighted, bonds);
    const byBc = scaled(bc, f32x4.extract_lane(byNormals, 0));
    const byCa = scaled(ca, f32x4.extract_lane(byNormals, 1));
    const byAb = scaled(ab, f32x4.extract_lane(byNormals, 2));
    const shrinkA = plus(scaled(a, f32x4.extract_lane(byBonds, 0)), plus(cross(byCa, c), cross(b, byAb)));
    const shrinkB = plus(scaled(b, f32x4.extract_lane(byBonds, 1)), plus(cross(byAb, a), cross(c, byBc)));
    const shrinkC = plus(scaled(c, f32x4.extract_lane(byBonds, 2)), plus(cross(byBc, b), cross(a, byCa)));
    const onA = minus(scaled(bc, byVolume), shrinkA);
    const onB = minus(scaled(ca, byVolume), shrinkB);
    const onC = minus(scaled(ab, byVolume), shrinkC);
    addTo(gradient + atomOf(term, 1), onA);
    addTo(gradient + atomOf(term, 2), onB);
    addTo(gradient + atomOf(term, 3), onC);
    takeFrom(gradient + atomOf(term, 0), plus(plus(onA, onB), onC));
  }
  return energy;
}

export function volumeEnergy(term: usize, end: usize, points: usize, gradient: usize): f32 {
  let energy: f32 = 0;
  for (; term < end; term += TERM_BYTES) {
    const apex = v128.load(points + atomOf(term, 0));
    const a = minus(v128.load(points + atomOf(term, 1)), apex);
    const b = minus(v128.load(points + atomOf(term, 2)), apex);
    const c = minus(v128.load(points + atomOf(term, 3)), apex);
    const shortfall = valueAt(term, 0) - dot(a, cross(b, c));
    if (shortfall <= 0) continue;
    energy += valueAt(term, 1) * shortfall * shortfall;
    const slope: f32 = -2 * valueAt(term, 1) * shortfall;
    const onA = scaled(cross(b, c), slope);
    const onB = scaled(cross(c, a), slope);
    const onC = scaled(cross(a, b), slope);
    addTo(gradient + atomOf(term, 1), onA);
    addTo(gradient + atomOf(term, 2), onB);
    addTo(gradient + atomOf(term, 3), onC);
    takeFrom(gradient + atomOf(term, 0), plus(plus(onA, onB), onC));
  }
  return energy;
}

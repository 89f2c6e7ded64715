// Which copies of an assembly touch, or lie close. Only copies whose spheres are near are ever moved.
import { type Cloud, type Contacts, cloudOf, contactsBetween } from "../../analysis/contacts/proximity.js";
import { BoundedCache, getOrCreate } from "../../core/collections.js";
import { composeMotions, invertMotion, type Motion, moved } from "../../geometry/motion.js";
import { squaredDistance } from "../../geometry/points.js";
import type { UnitShape } from "./units.js";

/** Å, as is `CLOSE`. */
export const CONTACT = 5;
const CLOSE = 30;
/** Above this many atoms, pairs that lie alike share one measurement. Rounding then moves a count by a pair or so. */
const SHARED_ABOVE = 200_000;
const MOST_CLOUDS = 512;

export interface Placement {
  readonly shape: UnitShape;
  readonly motion: Motion;
}

export interface Neighbors extends Contacts {
  readonly pair: readonly [number, number];
}

/** To about a thousandth of an ångström. A motion is three rows of four, and each row ends with its shift. */
function roundedMotion(motion: Motion): string {
  const isShift = (at: number): boolean => at % 4 === 3;
  return motion.map((value, at) => Math.round(value * (isShift(at) ? 1e3 : 1e5))).join();
}

/** Each pair within 30 Å once, with its contacts, which may be none. */
export function closePairs(copies: readonly Placement[]): Neighbors[] {
  const centres = Float32Array.from(copies.flatMap(({ shape, motion }) => [...moved(motion, shape.centre)]));
  const radii = Float64Array.from(copies, ({ shape }) => shape.radius);
  const isShared = copies.reduce((sum, { shape }) => sum + shape.points.length / 3, 0) > SHARED_ABOVE;
  const clouds = new BoundedCache<number, Cloud>(isShared ? MOST_CLOUDS : copies.length);
  const cloud = (copy: number): Cloud =>
    clouds.get(copy, () => cloudOf(moved(copies[copy].motion, copies[copy].shape.points)));
  const measure = (a: number, b: number): Contacts | null => {
    const contacts = contactsBetween(cloud(a), cloud(b), CONTACT);
    return contacts.count > 0 || contactsBetween(cloud(a), cloud(b), CLOSE, 1).count > 0 ? contacts : null;
  };
  const measured = new Map<string, Contacts | null>();
  const inverses = isShared ? copies.map(({ motion }) => invertMotion(motion)) : [];
  /** The two shapes, and how the second lies in the first's frame. */
  const keyOf = (a: number, b: number): string =>
    `${copies[a].shape.index} ${copies[b].shape.index} ${roundedMotion(composeMotions(copies[b].motion, inverses[a]))}`;
  const found: Neighbors[] = [];
  for (let a = 0; a < copies.length; a++) {
    for (let b = a + 1; b < copies.length; b++) {
      if (squaredDistance(centres, a, centres, b) > (radii[a] + radii[b] + CLOSE + 0.01) ** 2) continue;
      const contacts = isShared
        ? getOrCreate(measured, keyOf(a, b), () => measured.get(keyOf(b, a)) ?? measure(a, b))
        : measure(a, b);
      if (contacts) found.push({ pair: [a, b], count: contacts.count, least: contacts.least });
    }
  }
  return found;
}

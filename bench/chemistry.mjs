// How near the CCD's own chemistry bonds from distances and embedded conformers come: node bench/chemistry.mjs
import { CcdArchive } from "../lib/chemistry/ccd/archive.js";
import { valencesOf } from "../lib/chemistry/component.js";
import { embed } from "../lib/chemistry/conformers/ccd/embed/index.js";
import { bondsByDistance, ordersByGeometry } from "../lib/chemistry/perceive.js";
import { neighborsOf, skeletonOf } from "../lib/chemistry/skeleton.js";
import { stereoOf } from "../lib/chemistry/stereo.js";
import { packagePath } from "../lib/core/files.js";
import { angle, distance, gatherPoints } from "../lib/geometry/points.js";

const archive = new CcdArchive(packagePath("data/ccd.bin"));
// A block's first component stands for it, and every second block makes one component in 32.
const skeletons = archive.index.firstIds
  .filter((_, block) => block % 2 === 0)
  .flatMap((id) => archive.get(id) ?? [])
  .map(skeletonOf);
/** @param {"ideal" | "model"} set */
const placed = (set) =>
  skeletons
    .map((skeleton) => ({ skeleton, coord: gatherPoints(skeleton.component[set], skeleton.slots) }))
    .filter(({ coord }) => coord.length > 3 && !coord.some(Number.isNaN));

for (const set of /** @type {const} */ (["ideal", "model"])) {
  const results = placed(set).map(({ skeleton: { elements, bonds }, coord }) => {
    const found = bondsByDistance(elements, coord);
    /** @param {typeof bonds} own */
    const pairs = (own) =>
      Array.from(own, ([a, b]) => `${a} ${b}`)
        .sort()
        .join();
    // Carbons' valences are the same in every Kekulé form.
    /** @param {typeof bonds} own */
    const carbons = (own) =>
      valencesOf(own, new Int8Array(elements.length))
        .filter((_, atom) => elements[atom] === 6)
        .join();
    const isConnected = pairs(found) === pairs(bonds);
    return [isConnected, isConnected && carbons(ordersByGeometry(elements, found, coord).bonds) === carbons(bonds)];
  });
  /** @param {number} at */
  const share = (at) => `${((100 * results.filter((result) => result[at]).length) / results.length).toFixed(1)}%`;
  console.log(
    `${set} coordinates of ${results.length} components: bonds ${share(0)}, and carbons' orders too ${share(1)}`,
  );
}

const sample = placed("ideal").filter((_, at) => at % 5 === 0);
const start = process.cpuUsage();
const embedded = sample.flatMap(({ skeleton, coord }) => {
  const own = embed(skeleton, stereoOf(skeleton, coord));
  return own ? [{ skeleton, coord, own }] : [];
});
const seconds = process.cpuUsage(start).user / 1e6 / sample.length;
const lengths = embedded.flatMap(({ skeleton: { bonds }, coord, own }) =>
  Array.from(bonds, ([a, b]) => distance(own, a, b) - distance(coord, a, b)),
);
const angles = embedded.flatMap(({ skeleton, coord, own }) =>
  [...skeleton.elements.keys()].flatMap((b) => {
    const around = neighborsOf(skeleton, b).map(({ atom }) => atom);
    return around.flatMap((a, at) =>
      around.slice(0, at).map((c) => ((angle(own, a, b, c) - angle(coord, a, b, c)) * 180) / Math.PI),
    );
  }),
);
/** @param {number[]} values */
const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length).toFixed(3);
console.log(
  `embedded ${embedded.length} of ${sample.length}, ${seconds.toFixed(2)} s each: bonds ${rms(lengths)} Å, angles ${rms(angles)}° RMS from ideal`,
);

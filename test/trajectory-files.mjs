// Writers of the binary trajectory formats. A frame is a flat list of coordinates in Å, and the box is upright.
const numbers = (kind, size, values, isLittle = false) => {
  const view = new DataView(new ArrayBuffer(size * values.length));
  for (const [at, value] of values.entries()) view[`set${kind}`](size * at, value, isLittle);
  return Buffer.from(view.buffer);
};
const ints = (...values) => numbers("Int32", 4, values);
const reals = (values, size = 4, isLittle = false) => numbers(`Float${8 * size}`, size, [...values], isLittle);
const matrix = (box) => [box[0], 0, 0, 0, box[1], 0, 0, 0, box[2]].map((value) => value / 10);
const padded = (bytes) => Buffer.concat([bytes], 4 * Math.ceil(bytes.length / 4));

export function dcd(frames, box, { isLittle = true, mark = 4 } = {}) {
  const words = (...values) => numbers("Int32", 4, values, isLittle);
  const record = (...parts) => {
    const bytes = Buffer.concat(parts);
    const length = mark === 4 ? words(bytes.length) : numbers("BigInt64", 8, [BigInt(bytes.length)], isLittle);
    return Buffer.concat([length, bytes, length]);
  };
  return Buffer.concat([
    record(Buffer.from("CORD"), words(frames.length, ...Array(9).fill(0), 1, ...Array(8).fill(0), 24)),
    record(words(1), Buffer.alloc(80, 32)),
    record(words(frames[0].length / 3)),
    ...frames.flatMap((frame) => [
      record(reals([box[0], 0, box[1], 0, 0, box[2]], 8, isLittle)),
      ...[0, 1, 2].map((axis) =>
        record(
          reals(
            frame.filter((_, at) => at % 3 === axis),
            4,
            isLittle,
          ),
        ),
      ),
    ]),
  ]);
}

/** Each frame is followed by a record of velocities alone. */
export function trr(frames, box, size = 4) {
  const record = (values, step, isPositions) =>
    Buffer.concat([
      ...[ints(1993, 13, 12), Buffer.from("GMX_trn_file"), ints(0, 0, 9 * size, 0, 0, 0, 0)],
      ints(...(isPositions ? [values.length * size, 0] : [0, values.length * size]), 0, values.length / 3, step, 0),
      reals([step, 0, ...matrix(box), ...values.map((value) => value / 10)], size),
    ]);
  return Buffer.concat(
    frames.flatMap((frame, step) => [record(frame, step, true), record(frame.toReversed(), step, false)]),
  );
}

export function netcdf(frames, box, version = 2) {
  const count = (value) => (version === 5 ? ints(0, value) : ints(value));
  const name = (text) => Buffer.concat([count(text.length), padded(Buffer.from(text))]);
  const variables = [
    ["coordinates", [0, 1, 2], 5, 4 * frames[0].length],
    ["cell_lengths", [0, 2], 6, 24],
    ["cell_angles", [0, 2], 6, 24],
  ];
  const header = (start) =>
    Buffer.concat([
      ...[Buffer.from([67, 68, 70, version]), count(frames.length), ints(10), count(3)],
      ...Object.entries({ frame: 0, atom: frames[0].length / 3, spatial: 3 }).flatMap(([text, length]) => [
        name(text),
        count(length),
      ]),
      ...[ints(12), count(1), name("Conventions"), ints(2), name("AMBER"), ints(11), count(3)],
      ...variables.flatMap(([text, dims, type, size], at) => [
        ...[name(text), count(dims.length), ...dims.map(count), ints(0), count(0), ints(type), count(size)],
        ints(
          ...(version === 1 ? [] : [0]),
          variables.slice(0, at).reduce((sum, own) => sum + own[3], start),
        ),
      ]),
    ]);
  return Buffer.concat([
    header(header(0).length),
    ...frames.flatMap((frame) => [reals(frame), reals([...box, 90, 90, 90], 8)]),
  ]);
}

/** Where 2^(i/3), rounded down, is not what the format has. */
const ODD_SIZES = { 37: 5060, 57: 524287, 69: 8388607 };
const sizeOf = (index) => ODD_SIZES[index] ?? Math.floor(2 ** (index / 3) + 1e-6);

/** The packed bits of points in whole thousandths of a nanometre, with runs wherever the differences fit. */
function packed(points, least, sizes, first) {
  let bits = "";
  const put = (value, count) => {
    bits += BigInt(value).toString(2).padStart(count, "0");
  };
  const putThree = (values, [, y, z], count) => {
    let all = (BigInt(values[0]) * BigInt(y) + BigInt(values[1])) * BigInt(z) + BigInt(values[2]);
    for (let left = count; left > 0; left -= 8, all >>= 8n) put(all & 255n, Math.min(8, left));
  };
  for (let at = 0, small = first, last = 0; at < points.length; at += 1 + last) {
    const size = sizeOf(small);
    const steps = [];
    for (
      let [from, to] = [at + 1, at];
      at + steps.length + 1 < points.length && steps.length < 8;
      [from, to] = [to, at + steps.length + 1]
    ) {
      const step = points[to].map((value, axis) => value - points[from][axis] + (size >> 1));
      if (step.some((value) => value < 0 || value >= size)) break;
      steps.push(step);
    }
    const whole = points[at + Number(steps.length > 0)].map((value, axis) => value - least[axis]);
    if (Math.max(...sizes) > 0xffffff)
      for (const [axis, value] of whole.entries()) put(value, sizes[axis].toString(2).length);
    else putThree(whole, sizes, sizes.reduce((product, own) => product * BigInt(own), 1n).toString(2).length);
    const change = small > 9 && small < 72 ? (at % 3) - 1 : 0;
    if (steps.length === last && change === 0) put(0, 1);
    else put(32 + 3 * steps.length + change + 1, 6);
    for (const step of steps) putThree(step, [size, size, size], small);
    [small, last] = [small + change, steps.length];
  }
  return Buffer.from(bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
}

export function xtc(frames, box, small = 25) {
  return Buffer.concat(
    frames.flatMap((frame, step) => {
      const count = frame.length / 3;
      const header = [ints(1995, count, step), reals([step, ...matrix(box)]), ints(count)];
      if (count <= 9) return [...header, reals(frame.map((value) => value / 10))];
      const points = Array.from({ length: count }, (_, at) =>
        Array.from(frame.slice(3 * at, 3 * at + 3), (value) => Math.round(100 * value)),
      );
      const [least, most] = [Math.min, Math.max].map((pick) =>
        [0, 1, 2].map((axis) => pick(...points.map((point) => point[axis]))),
      );
      const bytes = packed(
        points,
        least,
        most.map((value, axis) => value - least[axis] + 1),
        small,
      );
      return [...header, reals([1000]), ints(...least, ...most, small, bytes.length), padded(bytes)];
    }),
  );
}

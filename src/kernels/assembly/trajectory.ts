// AssemblyScript. The coordinates of XTC and DCD frames.

/** The sizes that XTC's small differences come in: about 2^(i/3), so that three of them take i bits. */
const SIZES = memory.data<u32>([
  0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 10, 12, 16, 20, 25, 32, 40, 50, 64, 80, 101, 128, 161, 203, 256, 322, 406, 512, 645,
  812, 1024, 1290, 1625, 2048, 2580, 3250, 4096, 5060, 6501, 8192, 10321, 13003, 16384, 20642, 26007, 32768, 41285,
  52015, 65536, 82570, 104031, 131072, 165140, 208063, 262144, 330280, 416127, 524287, 660561, 832255, 1048576, 1321122,
  1664510, 2097152, 2642245, 3329021, 4194304, 5284491, 6658042, 8388607, 10568983, 13316085, 16777216,
]);
const SMALLEST: u32 = 9;
const LARGEST: u32 = 72;

/** The next bit to read, counted from address 0. */
let position: u64 = 0;

/** From 1 to 56 bits, the highest first. */
function bits(count: u32): u64 {
  const word = bswap<u64>(load<u64>(<usize>(position >> 3))) << (position & 7);
  position += count;
  return word >> (64 - count);
}

/** A number of 1 to 56 bits that is stored a byte at a time, the lowest first. */
function lowFirst(count: u32): u64 {
  const whole = count & ~7;
  const word = bits(count) << (64 - count);
  const top = (count & 7) !== 0 ? (word << whole) >> (64 - (count & 7)) : 0;
  return (bswap<u64>(word) & (((<u64>1) << whole) - 1)) | (top << whole);
}

/** Three numbers that are stored as (x·sizeY + y)·sizeZ + z, in the first three lanes. */
function triple(count: u32, sizeY: u32, sizeZ: u32): v128 {
  if (count <= 32) {
    const all = <u32>lowFirst(count);
    const rest = all / sizeZ;
    const x = rest / sizeY;
    return i32x4(x, rest - x * sizeY, all - rest * sizeZ, 0);
  }
  // Up to 72 bits, divided in two steps.
  const low = lowFirst(32);
  const high = lowFirst(count - 32);
  const carried = ((high % sizeZ) << 32) | low;
  const rest = ((high / sizeZ) << 32) + carried / sizeZ;
  return i32x4(<i32>(rest / sizeY), <i32>(rest % sizeY), <i32>(carried % sizeZ), 0);
}

function bitLength(value: u64): u32 {
  return 64 - <u32>clz(value);
}

/** Of a product of three numbers below 2²⁴. */
function productBits(a: u64, b: u64, c: u64): u32 {
  const high = ((a * b) >> 16) * c + ((((a * b) & 0xffff) * c) >> 16);
  return high > 0 ? 16 + bitLength(high) : bitLength(a * b * c);
}

function header(from: usize, word: u32): i32 {
  return bswap<i32>(load<i32>(from + 4 * word));
}

/**
 * `from` holds the precision, the least and the most of each axis, and the first size of differences; the bits lie from
 * `start` to `end`. Writes [count, 3] in Å, and one float more. false if the data is damaged.
 */
export function unpackXtc(from: usize, start: usize, end: usize, count: i32, out: usize): bool {
  const precision = reinterpret<f32>(header(from, 0));
  const least = i32x4(header(from, 1), header(from, 2), header(from, 3), 0);
  const sizeX: u32 = header(from, 4) - header(from, 1) + 1;
  const sizeY: u32 = header(from, 5) - header(from, 2) + 1;
  const sizeZ: u32 = header(from, 6) - header(from, 3) + 1;
  if (!(precision > 0) || sizeX === 0 || sizeY === 0 || sizeZ === 0) return false;
  const isWide = (sizeX | sizeY | sizeZ) > 0xffffff;
  const wholeBits = isWide ? 0 : productBits(sizeX, sizeY, sizeZ);
  const scale = f32x4.splat(10 / precision);
  let small: u32 = header(from, 7);
  let run = 0;
  position = (<u64>start) << 3;
  for (let atom = 0; atom < count; atom += 1 + run) {
    const whole = isWide
      ? i32x4(<i32>bits(bitLength(sizeX)), <i32>bits(bitLength(sizeY)), <i32>bits(bitLength(sizeZ)), 0)
      : triple(wholeBits, sizeY, sizeZ);
    let change = 0;
    if (bits(1) !== 0) {
      const code = <i32>bits(5);
      run = code / 3;
      change = (code % 3) - 1;
    }
    if (atom + run >= count || (run > 0 && (small < SMALLEST || small > LARGEST))) return false;
    const first = i32x4.add(whole, least);
    let point = first;
    let at = out + 12 * <usize>atom;
    if (run === 0) v128.store(at, f32x4.mul(f32x4.convert_i32x4_s(first), scale));
    for (let step = 0; step < run; step++, at += 12) {
      const size = load<u32>(SIZES + 4 * small);
      point = i32x4.sub(i32x4.add(point, triple(small, size, size)), i32x4.splat(size >> 1));
      v128.store(at, f32x4.mul(f32x4.convert_i32x4_s(point), scale));
      // The atom that is stored whole comes second, which suits water.
      if (step === 0) {
        at += 12;
        v128.store(at, f32x4.mul(f32x4.convert_i32x4_s(first), scale));
      }
    }
    small += change;
    if (position > (<u64>end) << 3) return false;
  }
  return true;
}

function loadAxis(at: usize, isSwapped: bool): v128 {
  const values = v128.load(at);
  return isSwapped ? i8x16.shuffle(values, values, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12) : values;
}

/** From all x, all y and all z, `stride` bytes apart, to [count, 3]. It works on whole groups of four points. */
export function interleave(from: usize, stride: usize, count: usize, isSwapped: bool, out: usize): void {
  for (let at = from, to = out; at < from + 4 * count; at += 16, to += 48) {
    const x = loadAxis(at, isSwapped);
    const y = loadAxis(at + stride, isSwapped);
    const z = loadAxis(at + 2 * stride, isSwapped);
    v128.store(to, v128.shuffle<f32>(v128.shuffle<f32>(x, y, 0, 4, 0, 1), z, 0, 1, 4, 3));
    v128.store(to + 16, v128.shuffle<f32>(v128.shuffle<f32>(x, y, 5, 0, 2, 6), z, 0, 5, 2, 3));
    v128.store(to + 32, v128.shuffle<f32>(v128.shuffle<f32>(x, y, 0, 3, 7, 0), z, 6, 1, 2, 7));
  }
}

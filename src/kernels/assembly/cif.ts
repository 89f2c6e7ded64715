// AssemblyScript. Scans CIF text and decodes its values. The caller owns the memory: every argument is a byte address.
// The text is preceded by a line feed and followed by at least 128 of them, so no loop needs a bounds check.
// A value is recorded by its start alone (4 bytes); its end is found again if it is ever decoded.

const LF: u32 = 10;
const CR: u32 = 13;
const SPACE: u32 = 32;
const DOUBLE_QUOTE: u32 = 34;
const HASH: u32 = 35;
const QUOTE: u32 = 39;
const PLUS: u32 = 43;
const MINUS: u32 = 45;
const DOT: u32 = 46;
const ZERO: u32 = 48;
const SEMICOLON: u32 = 59;
const QUESTION: u32 = 63;
const UNDERSCORE: u32 = 95;

/** 2⁶⁴ / φ, which spreads keys over a hash table. */
const GOLDEN_RATIO: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);

/** Where `scan` writes the next value's start. */
export let cursor: usize = 0;

export function setCursor(address: usize): void {
  cursor = address;
}

function byteAt(at: usize): u32 {
  return load<u8>(at);
}

function isLineEnd(byte: u32): bool {
  return byte === LF || byte === CR;
}

function blanks(bytes: v128): u64 {
  return u64(i8x16.bitmask(i8x16.le_u(bytes, i8x16.splat(32))));
}

/** Bytes that may open a quote, comment or text field, or belong to a tag or keyword: `_`, `;` and `"` to `'`. */
function specials(bytes: v128): v128 {
  const quotes = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(34)), i8x16.splat(6));
  return v128.or(quotes, v128.or(i8x16.eq(bytes, i8x16.splat(95)), i8x16.eq(bytes, i8x16.splat(59))));
}

export function wordEnd(start: usize): usize {
  let at = start;
  let mask = blanks(v128.load(at));
  while (mask === 0) {
    at += 16;
    mask = blanks(v128.load(at));
  }
  return at + usize(ctz(mask));
}

function lineEnd(start: usize): usize {
  let at = start - 16;
  let mask = 0;
  while (mask === 0) {
    at += 16;
    const bytes = v128.load(at);
    mask = i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(10)), i8x16.eq(bytes, i8x16.splat(13))));
  }
  return at + usize(ctz(mask));
}

/** The closing quote, which is one followed by a blank; 0 if the line ends first. */
function closingQuote(start: usize): usize {
  const quote = byteAt(start);
  for (let at = start + 1; !isLineEnd(byteAt(at)); at++) {
    if (byteAt(at) === quote && byteAt(at + 1) <= SPACE) return at;
  }
  return 0;
}

/** The semicolon that closes a text field; 0 if there is none before `end`. */
function closingSemicolon(start: usize, end: usize): usize {
  for (let at = lineEnd(start) + 1; at < end; at = lineEnd(at) + 1) {
    if (byteAt(at) === SEMICOLON) return at;
  }
  return 0;
}

function opensTextField(at: usize): bool {
  return byteAt(at) === SEMICOLON && isLineEnd(byteAt(at - 1));
}

/** `data_…`, `save_…`, `loop_`, `stop_` or `global_`, in any case. */
function isKeyword(at: usize): bool {
  const word = load<u32>(at) | 0x20202020;
  if (byteAt(at + 4) === UNDERSCORE) {
    if (word === 0x61746164 || word === 0x65766173) return true;
    return (word === 0x706f6f6c || word === 0x706f7473) && byteAt(at + 5) <= SPACE;
  }
  if (word !== 0x626f6c67 || (u32(load<u16>(at + 4)) | 0x2020) !== 0x6c61) return false;
  return byteAt(at + 6) === UNDERSCORE && byteAt(at + 7) <= SPACE;
}

/**
 * Records values from `from`, which is not inside a token, and returns the start of the first token that is not a whole
 * value: a tag, a keyword, or an unclosed quote or text field. Returns `end` when the text is used up.
 */
export function scan(from: usize, end: usize): usize {
  let out = cursor;
  let at = from;
  // 1 when the byte before the block belongs to a word.
  let carry: u64 = 0;
  while (at < end) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const filled = ~(blanks(a) | (blanks(b) << 16) | (blanks(c) << 32) | (blanks(d) << 48));
    let starts = filled & ~((filled << 1) | carry);
    let next = at + 64;
    carry = filled >> 63;
    // A keyword that starts in this block may have its underscore in the next, so look a little further.
    const ahead = i8x16.eq(v128.load64_zero(next), i8x16.splat(95));
    if (!v128.any_true(v128.or(v128.or(specials(a), specials(b)), v128.or(v128.or(specials(c), specials(d)), ahead)))) {
      for (; starts !== 0; starts &= starts - 1) {
        store<u32>(out, at + usize(ctz(starts)));
        out += 4;
      }
    }
    for (; starts !== 0; starts &= starts - 1) {
      const token = at + usize(ctz(starts));
      const first = byteAt(token);
      let last: usize = token;
      if (first === HASH) {
        next = lineEnd(token);
        carry = 0;
        break;
      }
      if (first === QUOTE || first === DOUBLE_QUOTE) last = closingQuote(token);
      else if (first === SEMICOLON && opensTextField(token)) last = closingSemicolon(token, end);
      else if (first === UNDERSCORE || isKeyword(token)) last = 0;
      if (last === 0) {
        cursor = out;
        return token;
      }
      store<u32>(out, token);
      out += 4;
      if (last !== token) {
        next = last + 1;
        carry = 0;
        break;
      }
    }
    at = next;
  }
  cursor = out;
  return end;
}

/** Where the content of a recorded value starts: after its quote or semicolon, if any. */
export function contentStart(token: usize): usize {
  const first = byteAt(token);
  return first === QUOTE || first === DOUBLE_QUOTE || (first === SEMICOLON && opensTextField(token))
    ? token + 1
    : token;
}

export function contentEnd(token: usize): usize {
  if (contentStart(token) === token) return wordEnd(token);
  if (byteAt(token) !== SEMICOLON) return closingQuote(token);
  const lineBreak = closingSemicolon(token, usize.MAX_VALUE) - 1;
  return byteAt(lineBreak) === LF && byteAt(lineBreak - 1) === CR ? lineBreak - 1 : lineBreak;
}

/**
 * Decodes `count` values, `stride` bytes apart in the list of starts, to f64. `.` and `?` give NaN. Anything but a plain
 * decimal of at most 15 digits gives Infinity, for the caller to look at; the result is how many did.
 */
export function decodeNumbers(tokens: usize, stride: u32, count: u32, out: usize): u32 {
  let unusual: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const token = usize(load<u32>(tokens + row * stride));
    const first = byteAt(token);
    const start = token + usize(first === MINUS) + usize(first === PLUS);
    let at = start;
    let digits: u64 = 0;
    let digit = byteAt(at) - ZERO;
    for (; digit < 10; digit = byteAt(++at) - ZERO) digits = digits * 10 + digit;
    let length = at - start;
    let decimals: usize = 0;
    if (digit === DOT - ZERO) {
      const point = ++at;
      for (digit = byteAt(at) - ZERO; digit < 10; digit = byteAt(++at) - ZERO) digits = digits * 10 + digit;
      decimals = at - point;
      length += decimals;
    }
    let value: f64 = Infinity;
    if (length - 1 < 15 && byteAt(at) <= SPACE) {
      // Both operands are exact, so the one division rounds correctly.
      value = f64(i64(digits)) / load<f64>(POWERS_OF_TEN + (decimals << 3));
      value = select<f64>(-value, value, first === MINUS);
    } else if ((first === DOT || first === QUESTION) && byteAt(token + 1) <= SPACE) value = NaN;
    else unusual++;
    store<f64>(out + (row << 3), value);
  }
  return unusual;
}

/** A string of under 8 bytes is its own key. A longer one has a hash with the top bit set. */
function keyOf(start: usize, length: usize): u64 {
  if (length < 8) return load<u64>(start) & ((u64(1) << (u64(length) << 3)) - 1);
  let hash: u64 = 0xcbf29ce4;
  for (let at = start; at < start + length; at++) hash = (hash ^ byteAt(at)) * 0x100000001b3;
  return hash | (u64(1) << 63);
}

/**
 * Gives each value an i32 code in `codes`: 0 for `.`, `unknown` (0 or 1) for `?`, and the next for each distinct string, whose
 * (key u64, start u32, end u32) goes to `entries`. `table` has 2^`bits` u32 slots, more than `count`. Returns the number of codes.
 */
export function intern(
  tokens: usize,
  stride: u32,
  count: u32,
  codes: usize,
  entries: usize,
  table: usize,
  bits: u32,
  unknown: u32,
): u32 {
  memory.fill(table, 0, 4 << bits);
  let distinct = unknown + 1;
  let code: u32 = 0;
  let previous: u64 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const token = usize(load<u32>(tokens + row * stride));
    // Most rows repeat the row above. `previous` holds its bytes if it was a bare word of under 8.
    const gap = u32(ctz(blanks(v128.load(token)) | 0x100));
    const word = gap < 8 ? load<u64>(token) & ((u64(1) << (u64(gap) << 3)) - 1) : u64.MAX_VALUE;
    const first = u32(word) & 0xff;
    if (word !== previous) {
      let start = token;
      let end = token + gap;
      let key = word;
      previous = word;
      if (first <= QUOTE || first === SEMICOLON || gap === 8) {
        start = contentStart(token);
        end = contentEnd(token);
        key = keyOf(start, end - start);
        previous = 0;
      }
      if (word === DOT || word === QUESTION) code = unknown & u32(word === QUESTION);
      else {
        for (let slot = u32((key * GOLDEN_RATIO) >> (64 - bits)); ; slot = (slot + 1) & ((1 << bits) - 1)) {
          code = load<u32>(table + (slot << 2));
          if (code === 0) {
            code = distinct++;
            store<u32>(table + (slot << 2), code);
            store<u64>(entries + (code << 4), key);
            store<u32>(entries + (code << 4), start, 8);
            store<u32>(entries + (code << 4), end, 12);
            break;
          }
          if (load<u64>(entries + (code << 4)) !== key) continue;
          if (i64(key) >= 0) break;
          const other = usize(load<u32>(entries + (code << 4), 8));
          const length = usize(load<u32>(entries + (code << 4), 12)) - other;
          if (length === end - start && memory.compare(other, start, length) === 0) break;
        }
      }
    }
    store<u32>(codes + (row << 2), code);
  }
  return distinct;
}

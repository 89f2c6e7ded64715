// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are interpolations of configs
// Seeded damage. Bytes are handled as Latin-1 text, so one set of changes serves every target.

const NUMBERS = ["0", "-1", "1", "2", "999", "65536", "99999999", "2147483648", "1e30", "1e999", "-1e9", "0.5", "nan"];
const WORDS = [
  ...["", "?", ".", "null", "true", "[]", "{}", '""', "__proto__", "constructor", "toString", "length", "loop_", "END"],
  ...["${", "${a}", "&a", "*a", "<<", "???", "!!set", "!!binary", "\xc3\xa9", "\xe9", "\xef\xbb\xbf", "\\", "\0"],
  ..."\n\r\t '\"()[]{},:;=-+*/#@%|~<>",
];
const BINARY = [
  "\xff\xff\xff\xff",
  "\x7f\xff\xff\xff",
  "\xff\xff\xff\x7f",
  "\0\0\0\0",
  "\0\0\0\x08",
  "\x08\0\0\0",
  "\x80",
];

/** Each takes the text, a way to draw a whole number below another, and a way to draw from a list. */
const CHANGES = [
  (text, below) => splice(text, below(text.length), 1, String.fromCharCode(below(256))),
  (text, below) => splice(text, below(Math.min(text.length, 128)), 1, String.fromCharCode(below(256))),
  (text, below) => splice(text, below(text.length), 1, text.charAt(below(text.length))),
  (text, below) => splice(text, below(text.length), 1 + below(16), ""),
  (text, below) => text.slice(0, below(text.length)),
  (text, below, pick) => splice(text, below(text.length), below(2), pick(WORDS)),
  (text, below, pick) => splice(text, below(text.length) & ~3, 4, pick(BINARY)),
  (text, below) => splice(text, below(text.length), 0, text.substr(below(text.length), 1 + below(64))),
  // A run, which shows deep recursion and patterns that backtrack.
  (text, below, pick) => {
    const at = below(text.length);
    return splice(text, at, 0, pick([text.substr(at, 1 + below(8)), pick(WORDS)]).repeat(pick([3, 40, 300, 12_000])));
  },
  (text, _, pick) => replaceOne(text, /-?\d+(\.\d+)?/g, pick, () => pick(NUMBERS)),
  // The same, with the columns kept.
  (text, _, pick) => replaceOne(text, / {0,12}-?\d+(\.\d+)?/g, pick, ({ length }) => pick(NUMBERS).padStart(length)),
  (text, _, pick) => replaceOne(text, /[\w.]+|"[^"\n]*"/g, pick, () => pick(WORDS)),
  (text, _, pick) => replaceOne(text, /\w+/g, pick, () => pick(text.match(/\w+/g))),
  (text, below, pick) => replaceOne(text, /^.*\n/gm, pick, (line) => line.repeat(2 * below(2))),
  (text, _, pick) => replaceOne(text, /^.*\n/gm, pick, () => pick(text.match(/^.*\n/gm))),
];

const splice = (text, at, length, insert) => text.slice(0, at) + insert + text.slice(at + length);

function replaceOne(text, pattern, pick, change) {
  const match = pick([...text.matchAll(pattern)]);
  return match ? splice(text, match.index, match[0].length, change(match[0])) : text;
}

/** One of the samples after one to three changes, as bytes or text like itself. */
export function mutated(samples, rng) {
  const below = (count) => Math.floor(rng.uniform() * count);
  const pick = (list) => list[below(list.length)];
  const sample = pick(samples);
  let text = typeof sample === "string" ? sample : sample.toString("latin1");
  for (let left = pick([1, 1, 2, 3]); left > 0; left--) text = pick(CHANGES)(text, below, pick);
  return typeof sample === "string" ? text : Buffer.from(text, "latin1");
}

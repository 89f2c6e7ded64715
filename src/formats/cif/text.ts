// The CIF 1.1 grammar, above the scanner's tokens. Beyond the standard it accepts long lines, UTF-8, bare values that
// open with `$`, `[` or `]`, and loops with no rows, all of which real programs write.

import {
  CARRIAGE_RETURN,
  DOT,
  DOUBLE_QUOTE,
  HASH,
  LINE_FEED,
  QUOTE,
  SEMICOLON,
  SPACE,
  UNDERSCORE,
} from "../../core/ascii.js";
import { ParseError } from "../../core/errors.js";
import { CifScanner } from "../../kernels/cif-scanner.js";
import type { CifBlock, CifDocument } from "./document.js";
import { lineAt, type Tag, TextCategory } from "./text-category.js";

interface Scope {
  readonly name: string;
  readonly categories: Map<string, TextCategory>;
  readonly frames: CifBlock[];
}

const CUT_SHORT = "The file may be cut short; download or write it again.";

class Grammar {
  readonly blocks: Scope[] = [];
  /** The offset of the last `loop_`, or −1. */
  lastLoop = -1;
  #frame: Scope | null = null;
  /** Tags that wait for their values: one item's, or a loop's. */
  #tags: Tag[] = [];
  /** The offset of the open `loop_`, or −1. */
  #loop = -1;
  /** Values that belong to a tag so far. */
  #taken = 0;
  /** The category of the last single item, which the next one usually shares. */
  #items: TextCategory | null = null;

  constructor(
    private readonly file: string,
    private readonly scanner: CifScanner,
  ) {}

  #fail(offset: number, code: string, problem: string, fix: string): ParseError {
    return new ParseError({
      code: `cif/${code}`,
      file: this.file,
      line: lineAt(this.scanner.text, offset),
      problem,
      fix,
    });
  }

  #word(start: number, end: number): string {
    return this.scanner.text.toString("latin1", start, end);
  }

  #scope(offset: number): Scope {
    const scope = this.#frame ?? this.blocks.at(-1);
    if (scope) return scope;
    throw this.#fail(
      offset,
      "no-block",
      "there is no data_ line before the first item",
      "Start the file with a line such as data_model.",
    );
  }

  token(start: number, end: number, valueCount: number): void {
    const { text } = this.scanner;
    const first = text[start];
    if (first === QUOTE || first === DOUBLE_QUOTE) {
      const fix = end === text.length ? CUT_SHORT : "Close it with the same quote, followed by a space.";
      throw this.#fail(start, "open-quote", "a quoted value is not closed on its line", fix);
    }
    if (first === SEMICOLON)
      throw this.#fail(start, "open-text", "a text field that opens here with ; is never closed", CUT_SHORT);
    if (first !== UNDERSCORE || this.#loop < 0 || valueCount > this.#taken) this.close(valueCount, false);
    if (first === UNDERSCORE) {
      let dot = start;
      while (dot < end && text[dot] !== DOT) dot++;
      this.#tags.push({ start, nameStart: dot < end ? dot + 1 : start + 1, end, first: valueCount, stride: 1 });
    } else this.#keyword(start, this.#word(start, end));
  }

  #keyword(start: number, word: string): void {
    const keyword = word.slice(0, 5).toLowerCase();
    const name = word.slice(5);
    this.#items = null;
    if (keyword === "loop_") {
      this.#loop = start;
      this.lastLoop = start;
    } else if (keyword === "save_" && name === "" && this.#frame) this.#frame = null;
    else if (this.#frame)
      throw this.#fail(start, "open-frame", `save_${this.#frame.name} is not closed`, "End it with save_.");
    else if (keyword === "data_") this.blocks.push({ name, categories: new Map(), frames: [] });
    else if (keyword === "save_" && name !== "") {
      const frame: Scope = { name, categories: new Map(), frames: [] };
      this.#scope(start).frames.push(frame);
      this.#frame = frame;
    } else
      throw this.#fail(
        start,
        "reserved-word",
        `${word} is not allowed here`,
        "Remove it, or quote it if it is a value.",
      );
  }

  /** Gives the values since the last tag to the tags that wait for them. */
  close(valueCount: number, atEnd: boolean): void {
    const tags = this.#tags;
    const first = this.#taken;
    const count = valueCount - first;
    if (this.#loop >= 0) this.#closeLoop(tags, first, count, atEnd);
    else if (count > tags.length) {
      const stray = first + tags.length;
      const problem = `the value ${JSON.stringify(this.scanner.contentOf(stray).slice(0, 40))} belongs to no tag`;
      throw this.#fail(this.scanner.offsetOf(stray), "stray-value", problem, "Quote values that hold spaces.");
    } else if (count < tags.length) {
      const problem = `${this.#word(tags[0].start, tags[0].end)} has no value`;
      throw this.#fail(tags[0].start, "missing-value", problem, atEnd ? CUT_SHORT : "Write ? if it is unknown.");
    } else if (count === 1) this.#addItem(tags[0]);
    if (atEnd && this.#frame)
      throw this.#fail(this.scanner.text.length, "open-frame", `save_${this.#frame.name} is not closed`, CUT_SHORT);
    this.#tags = [];
    this.#loop = -1;
    this.#taken = valueCount;
  }

  #closeLoop(tags: Tag[], first: number, count: number, atEnd: boolean): void {
    if (tags.length === 0)
      throw this.#fail(this.#loop, "empty-loop", "loop_ has no tags", atEnd ? CUT_SHORT : "Remove it.");
    const [head] = tags;
    const name = this.#categoryName(head) || this.#word(head.nameStart, head.end).toLowerCase();
    if (count % tags.length !== 0) throw this.#unevenLoop(name, first, count, tags.length, atEnd);
    for (let column = 0; column < tags.length; column++) {
      tags[column].first = first + column;
      tags[column].stride = tags.length;
    }
    // The grammar lets one loop hold columns of several categories.
    for (let from = 0, to = 1; to <= tags.length; to++) {
      if (to < tags.length && this.#sameCategory(tags[from], tags[to])) continue;
      this.#add(this.#categoryName(tags[from]) || name, count / tags.length, tags.slice(from, to));
      from = to;
    }
  }

  /** Where rows are one to a line, the first row that does not start a line shows which one is wrong. */
  #unevenLoop(name: string, first: number, count: number, width: number, atEnd: boolean): ParseError {
    const { scanner } = this;
    const startsLine = (value: number): boolean =>
      [LINE_FEED, CARRIAGE_RETURN].includes(scanner.text[scanner.offsetOf(value) - 1]);
    const lastRow = first + count - (count % width);
    if (!startsLine(lastRow) && startsLine(first)) {
      let row = first;
      while (startsLine(row + width)) row += width;
      const problem = `a _${name} row does not have ${width} values`;
      return this.#fail(
        scanner.offsetOf(row),
        "uneven-row",
        problem,
        "Write ? for a missing value, and quote values that hold spaces.",
      );
    }
    const problem = `the last _${name} row has ${count % width} of ${width} values`;
    return this.#fail(
      scanner.offsetOf(lastRow),
      "short-row",
      problem,
      atEnd ? CUT_SHORT : "Write ? for each missing value.",
    );
  }

  #addItem(tag: Tag): void {
    if (this.#items && this.#sameCategory(this.#items.tags[0], tag)) this.#items.tags.push(tag);
    else this.#items = this.#add(this.#categoryName(tag), 1, [tag]);
  }

  #add(name: string, rowCount: number, tags: Tag[]): TextCategory {
    const { categories } = this.#scope(tags[0].start);
    const category = categories.get(name) ?? new TextCategory(this.file, name, this.scanner, rowCount, []);
    if (category.rowCount !== rowCount) {
      const problem = `_${name} is given twice, with ${category.rowCount} and ${rowCount} rows`;
      throw this.#fail(tags[0].start, "duplicate-category", problem, "Merge them into one loop.");
    }
    category.tags.push(...tags);
    categories.set(name, category);
    return category;
  }

  #categoryName({ start, nameStart }: Tag): string {
    return this.#word(start + 1, nameStart - 1).toLowerCase();
  }

  #sameCategory(a: Tag, b: Tag): boolean {
    const { text } = this.scanner;
    const length = a.nameStart - a.start;
    if (length !== b.nameStart - b.start) return false;
    for (let at = 1; at < length; at++) if (text[a.start + at] !== text[b.start + at]) return false;
    return true;
  }
}

/** The start of the last line before `end` that is not blank. */
function lineBefore(text: Uint8Array, end: number): number {
  let at = end;
  while (at > 0 && text[at - 1] <= SPACE) at--;
  while (at > 0 && text[at - 1] !== LINE_FEED && text[at - 1] !== CARRIAGE_RETURN) at--;
  while (text[at] <= SPACE) at++;
  return at;
}

export function readTextCif(file: string, text: Uint8Array): CifDocument {
  const scanner = new CifScanner(text);
  // The scanner takes any control byte for a blank, which would hide the zeros that a crashed writer leaves.
  const zero = scanner.text.indexOf(0);
  if (zero >= 0) {
    const fix = "The file is damaged; download or write it again.";
    throw new ParseError({
      code: "cif/zero-byte",
      file,
      line: lineAt(text, zero),
      problem: "the text holds a zero byte",
      fix,
    });
  }
  const grammar = new Grammar(file, scanner);
  grammar.close(
    scanner.scan((start, end, valueCount) => grammar.token(start, end, valueCount)),
    true,
  );
  return {
    blocks: grammar.blocks,
    get unclosedAtLine(): number | undefined {
      const start = lineBefore(text, text.length);
      const closesCategories = grammar.lastLoop >= 0 && text[lineBefore(text, grammar.lastLoop)] === HASH;
      return closesCategories && text[start] !== HASH ? lineAt(text, start) : undefined;
    },
  };
}

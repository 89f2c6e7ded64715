// Reads a Python pickle as data. Nothing that it names is imported or called: a call is kept as a record of its parts.
import { LINE_FEED } from "../core/ascii.js";

/** `module.name`, as the pickle spells it. */
export class Global {
  constructor(readonly name: string) {}
}

export class Call {
  state: unknown;
  /** What was put into the result afterwards, as into an OrderedDict. */
  readonly items = new Map<unknown, unknown>();

  constructor(
    readonly name: string,
    readonly args: readonly unknown[],
  ) {}
}

/** The name of the calls that stand for data outside the pickle. */
export const PERSISTENT = "persistent";

/** The opcodes that are read, under the names of Python's `pickletools`. */
// biome-ignore format: a table
const Op = {
  PROTO: "\x80", FRAME: "\x95", STOP: ".", MARK: "(", POP: "0",
  NONE: "N", NEWTRUE: "\x88", NEWFALSE: "\x89", BININT: "J", BININT1: "K", BININT2: "M", LONG1: "\x8a", BINFLOAT: "G",
  SHORT_BINUNICODE: "\x8c", BINUNICODE: "X", BINUNICODE8: "\x8d", SHORT_BINSTRING: "U", BINSTRING: "T",
  SHORT_BINBYTES: "C", BINBYTES: "B", BINBYTES8: "\x8e", BYTEARRAY8: "\x96",
  EMPTY_TUPLE: ")", TUPLE1: "\x85", TUPLE2: "\x86", TUPLE3: "\x87", TUPLE: "t",
  EMPTY_LIST: "]", LIST: "l", APPEND: "a", APPENDS: "e", EMPTY_SET: "\x8f", FROZENSET: "\x91", ADDITEMS: "\x90",
  EMPTY_DICT: "}", SETITEM: "s", SETITEMS: "u",
  BINGET: "h", LONG_BINGET: "j", BINPUT: "q", LONG_BINPUT: "r", MEMOIZE: "\x94",
  GLOBAL: "c", STACK_GLOBAL: "\x93", BINPERSID: "Q", REDUCE: "R", NEWOBJ: "\x81", NEWOBJ_EX: "\x92", BUILD: "b",
} as const;

type ByOpcode = Readonly<Record<string, number | undefined>>;
/** The bytes that state the length of a text, and of binary data. */
const TEXT_WIDTHS: ByOpcode = {
  [Op.SHORT_BINUNICODE]: 1,
  [Op.BINUNICODE]: 4,
  [Op.BINUNICODE8]: 8,
  [Op.SHORT_BINSTRING]: 1,
  [Op.BINSTRING]: 4,
};
const BINARY_WIDTHS: ByOpcode = { [Op.SHORT_BINBYTES]: 1, [Op.BINBYTES]: 4, [Op.BINBYTES8]: 8, [Op.BYTEARRAY8]: 8 };
/** The items that a collection takes from the stack. */
const ITEM_COUNTS: ByOpcode = {
  [Op.EMPTY_TUPLE]: 0,
  [Op.EMPTY_LIST]: 0,
  [Op.EMPTY_SET]: 0,
  [Op.TUPLE1]: 1,
  [Op.TUPLE2]: 2,
  [Op.TUPLE3]: 3,
};

class Unpickler {
  readonly #stack: unknown[] = [];
  readonly #marks: number[] = [];
  readonly #memo = new Map<number, unknown>();

  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  #take(count: number): Buffer {
    if (this.at + count > this.bytes.length) throw new Error("the pickle is cut off");
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  #count(width: number): number {
    return width === 8 ? Number(this.#take(8).readBigUInt64LE()) : this.#take(width).readUIntLE(0, width);
  }

  #line(): string {
    const end = this.bytes.indexOf(LINE_FEED, this.at);
    return this.#take(end < 0 ? Infinity : end + 1 - this.at)
      .toString()
      .trimEnd();
  }

  #pop(count: number): unknown[] {
    return this.#stack.splice(this.#stack.length - count, count);
  }

  #marked(): unknown[] {
    return this.#stack.splice(this.#marks.pop() ?? 0);
  }

  #set(pairs: readonly unknown[], target = this.#stack.at(-1)): void {
    const items = target instanceof Call ? target.items : (target as Map<unknown, unknown>);
    for (let at = 0; at < pairs.length; at += 2) items.set(pairs[at], pairs[at + 1]);
  }

  #append(values: readonly unknown[]): void {
    const target = this.#stack.at(-1);
    if (Array.isArray(target)) for (const value of values) target.push(value);
  }

  /** The value that an opcode pushes; `undefined` if it is not of that kind. */
  #value(code: string): unknown {
    const text = TEXT_WIDTHS[code];
    if (text) return this.#take(this.#count(text)).toString();
    const binary = BINARY_WIDTHS[code];
    if (binary) return this.#take(this.#count(binary));
    const tuple = ITEM_COUNTS[code];
    if (tuple !== undefined) return this.#pop(tuple);
    switch (code) {
      case Op.NONE:
        return null;
      case Op.NEWTRUE:
      case Op.NEWFALSE:
        return code === Op.NEWTRUE;
      case Op.BININT1:
      case Op.BININT2:
        return this.#count(code === Op.BININT1 ? 1 : 2);
      case Op.BININT:
        return this.#take(4).readInt32LE();
      case Op.LONG1: {
        const digits = Buffer.from(this.#take(this.#count(1))).reverse();
        return Number(BigInt.asIntN(8 * digits.length, BigInt(`0x0${digits.toString("hex")}`)));
      }
      case Op.BINFLOAT:
        return this.#take(8).readDoubleBE();
      case Op.TUPLE:
      case Op.LIST:
      case Op.FROZENSET:
        return this.#marked();
      case Op.EMPTY_DICT:
        return new Map();
      case Op.BINGET:
      case Op.LONG_BINGET:
        return this.#memo.get(this.#count(code === Op.BINGET ? 1 : 4));
      case Op.GLOBAL:
        return new Global(`${this.#line()}.${this.#line()}`);
      case Op.STACK_GLOBAL:
        return new Global(this.#pop(2).join("."));
      case Op.BINPERSID:
        return new Call(PERSISTENT, this.#stack.pop() as unknown[]);
      case Op.REDUCE:
      case Op.NEWOBJ:
      case Op.NEWOBJ_EX: {
        const [callee, args] = this.#pop(code === Op.NEWOBJ_EX ? 3 : 2);
        return new Call((callee as Global).name, args as unknown[]);
      }
      default:
        return undefined;
    }
  }

  #step(code: string): void {
    const top = this.#stack.at(-1);
    if (code === Op.PROTO || code === Op.FRAME) this.#take(code === Op.PROTO ? 1 : 8);
    else if (code === Op.MARK) this.#marks.push(this.#stack.length);
    else if (code === Op.BINPUT || code === Op.LONG_BINPUT)
      this.#memo.set(this.#count(code === Op.BINPUT ? 1 : 4), top);
    else if (code === Op.MEMOIZE) this.#memo.set(this.#memo.size, top);
    else if (code === Op.APPEND || code === Op.APPENDS || code === Op.ADDITEMS)
      this.#append(code === Op.APPEND ? this.#pop(1) : this.#marked());
    else if (code === Op.SETITEM || code === Op.SETITEMS)
      this.#set(code === Op.SETITEM ? this.#pop(2) : this.#marked());
    else if (code === Op.POP) this.#stack.pop();
    else if (code === Op.BUILD) {
      const [target, state] = this.#pop(2);
      if (target instanceof Call) target.state = state;
      this.#stack.push(target);
    } else {
      const value = this.#value(code);
      if (value === undefined) throw new Error(`byte ${this.at} is no opcode of pickle protocols 2 to 5`);
      this.#stack.push(value);
    }
  }

  read(): unknown {
    for (;;) {
      const code = String.fromCharCode(this.#take(1)[0]);
      if (code === Op.STOP) return this.#stack.pop();
      this.#step(code);
    }
  }
}

/** Lists, tuples and sets become arrays, and dictionaries maps. A damaged pickle throws a plain error. */
export function unpickle(bytes: Buffer, from = 0): { value: unknown; end: number } {
  const reader = new Unpickler(bytes, from);
  return { value: reader.read(), end: reader.at };
}

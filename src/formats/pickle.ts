// Reads a Python pickle as data. Nothing that it names is imported or called: a call is kept as a record of its parts.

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
    const end = this.bytes.indexOf(10, this.at);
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
    const text = { "\x8c": 1, X: 4, "\x8d": 8, U: 1, T: 4 }[code];
    if (text) return this.#take(this.#count(text)).toString();
    const binary = { C: 1, B: 4, "\x8e": 8, "\x96": 8 }[code];
    if (binary) return this.#take(this.#count(binary));
    const tuple = { ")": 0, "]": 0, "\x8f": 0, "\x85": 1, "\x86": 2, "\x87": 3 }[code];
    if (tuple !== undefined) return this.#pop(tuple);
    switch (code) {
      case "N":
        return null;
      case "\x88":
      case "\x89":
        return code === "\x88";
      case "K":
      case "M":
        return this.#count(code === "K" ? 1 : 2);
      case "J":
        return this.#take(4).readInt32LE();
      case "\x8a": {
        const digits = Buffer.from(this.#take(this.#count(1))).reverse();
        return Number(BigInt.asIntN(8 * digits.length, BigInt(`0x0${digits.toString("hex")}`)));
      }
      case "G":
        return this.#take(8).readDoubleBE();
      case "t":
      case "l":
      case "\x91":
        return this.#marked();
      case "}":
        return new Map();
      case "h":
      case "j":
        return this.#memo.get(this.#count(code === "h" ? 1 : 4));
      case "c":
        return new Global(`${this.#line()}.${this.#line()}`);
      case "\x93":
        return new Global(this.#pop(2).join("."));
      case "Q":
        return new Call(PERSISTENT, this.#stack.pop() as unknown[]);
      case "R":
      case "\x81":
      case "\x92": {
        const [callee, args] = this.#pop(code === "\x92" ? 3 : 2);
        return new Call((callee as Global).name, args as unknown[]);
      }
      default:
        return undefined;
    }
  }

  #step(code: string): void {
    const top = this.#stack.at(-1);
    if (code === "\x80" || code === "\x95") this.#take(code === "\x80" ? 1 : 8);
    else if (code === "(") this.#marks.push(this.#stack.length);
    else if (code === "q" || code === "r") this.#memo.set(this.#count(code === "q" ? 1 : 4), top);
    else if (code === "\x94") this.#memo.set(this.#memo.size, top);
    else if (code === "a" || code === "e" || code === "\x90")
      this.#append(code === "a" ? this.#pop(1) : this.#marked());
    else if (code === "s" || code === "u") this.#set(code === "s" ? this.#pop(2) : this.#marked());
    else if (code === "0") this.#stack.pop();
    else if (code === "b") {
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
    for (let code = this.#take(1)[0]; code !== 46; code = this.#take(1)[0]) this.#step(String.fromCharCode(code));
    return this.#stack.pop();
  }
}

/** Lists, tuples and sets become arrays, and dictionaries maps. A damaged pickle throws a plain error. */
export function unpickle(bytes: Buffer, from = 0): { value: unknown; end: number } {
  const reader = new Unpickler(bytes, from);
  return { value: reader.read(), end: reader.at };
}

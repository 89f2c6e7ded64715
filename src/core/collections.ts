/** By code unit, as Python sorts ids: `A_10` comes before `A_2`. Never by locale. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** Groups in order of first appearance. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function getOrCreate<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
}

/** Computes a value once for each immutable object, and forgets it with the object. */
export function memoize<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

/** A cache of pure results that starts again when full, so a long run's memory stays flat. */
export class BoundedCache<Key, Value> {
  readonly #values = new Map<Key, Value>();

  constructor(private readonly capacity: number) {}

  get(key: Key, create: () => Value): Value {
    if (this.#values.size >= this.capacity && !this.#values.has(key)) this.#values.clear();
    return getOrCreate(this.#values, key, create);
  }
}

/** Joins a few items for a message: "A, B, C and 4 more". */
export function listSome(items: readonly string[], shown = 6): string {
  return items.slice(0, shown).join(", ") + (items.length > shown ? ` and ${items.length - shown} more` : "");
}

/** The words of a text, which may span lines. */
export function splitWords(text: string): string[] {
  return text.trim().split(/\s+/);
}

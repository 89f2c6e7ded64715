// The best way to give each chain of the reference a chain of the model, by branch and bound.

/** Steps of the search. It is a count and not a time, so the answer is the same on any machine. */
const MOST_STEPS = 200_000;

export interface MappingProblem {
  /** For each chain of the reference, the model's chains that it may be, the preferred first. */
  readonly candidates: readonly (readonly number[])[];
  /** Pairs of the reference's chains. */
  readonly interfaces: readonly (readonly [number, number])[];
  /** From 0 to 1, for an interface and the model's chains at its two ends. */
  score(index: number, first: number, second: number): number;
}

/** Each chain touches as many as it can of those before it, so that a wrong choice shows early. */
function searchOrder({ candidates, interfaces }: MappingProblem): number[] {
  const order = [] as number[];
  const links = candidates.map(() => 0);
  while (order.length < candidates.length) {
    const next = links.indexOf(Math.max(...links));
    order.push(next);
    links[next] = -Infinity;
    for (const [a, b] of interfaces) if (a === next || b === next) links[a + b - next]++;
  }
  return order;
}

/** The model's chain for each, or −1. As many as possible get one, and then the interfaces' scores have the highest sum. */
export function bestMapping(problem: MappingProblem): { mapping: number[]; isExhaustive: boolean } {
  const { candidates, interfaces, score } = problem;
  const order = searchOrder(problem);
  const closing = order.map((_, depth) =>
    [...interfaces.keys()].filter((index) => Math.max(...interfaces[index].map((end) => order.indexOf(end))) === depth),
  );
  const most = interfaces.map(([a, b], index) =>
    Math.max(
      0,
      ...candidates[a].map((first) =>
        Math.max(0, ...candidates[b].map((second) => (first === second ? 0 : score(index, first, second)))),
      ),
    ),
  );
  const toCome = closing.map((_, depth) =>
    closing
      .slice(depth)
      .flat()
      .reduce((sum, index) => sum + most[index], 0),
  );
  const mapping = candidates.map(() => -1);
  const taken = new Set<number>();
  const modelChains = new Set(candidates.flat()).size;
  const bonus = interfaces.length + 1;
  const open = order.map((_, depth) => order.slice(depth).filter((chain) => candidates[chain].length > 0).length);
  let best = [...mapping];
  let bestTotal = -1;
  let steps = 0;
  const search = (depth: number, total: number): void => {
    // A gain within rounding is no gain, so symmetric copies keep their own ids.
    const bound = total + (toCome[depth] ?? 0) + bonus * Math.min(open[depth] ?? 0, modelChains - taken.size);
    if (bound <= bestTotal + 1e-6) return;
    const isOutOfSteps = steps > MOST_STEPS;
    steps++;
    if (isOutOfSteps) return;
    if (depth === order.length) {
      best = [...mapping];
      bestTotal = total;
      return;
    }
    const chain = order[depth];
    const gainOf = (choice: number): number => {
      mapping[chain] = choice;
      return closing[depth].reduce(
        (sum, index) =>
          sum +
          (interfaces[index].some((end) => mapping[end] < 0)
            ? 0
            : score(index, mapping[interfaces[index][0]], mapping[interfaces[index][1]])),
        bonus,
      );
    };
    const choices = candidates[chain].filter((choice) => !taken.has(choice)).map((choice) => [choice, gainOf(choice)]);
    for (const [choice, gain] of choices.sort((a, b) => Math.round(1e6 * (b[1] - a[1])))) {
      mapping[chain] = choice;
      taken.add(choice);
      search(depth + 1, total + gain);
      taken.delete(choice);
    }
    mapping[chain] = -1;
    search(depth + 1, total);
  };
  search(0, 0);
  return { mapping: best, isExhaustive: steps <= MOST_STEPS };
}

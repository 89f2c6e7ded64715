// Puts Python steps into a pipeline, before or after steps of ours.
import type { ExampleConfig } from "../../../config/build-config.js";
import { nodeOf, PYTHON_TARGET, placeholder } from "../../../config/python-steps.js";
import { createPipeline, targetsIn } from "../../../config/steps.js";
import { UsageError } from "../../../core/errors.js";
import { suggest } from "../../../core/schema.js";
import { Compose } from "../../../dataflow/compose.js";
import type { AnyTransform } from "../../../dataflow/transform.js";
import type { Pipeline } from "../../../pipelines/define.js";

/** What is read here of a Python step's node. With neither place it stays where the config has it, or else runs last. */
interface Node {
  readonly _target_: string;
  readonly _before_?: string | null;
  readonly _after_?: string | null;
}

/** What comes before a Python step: the names of our steps, and the nodes of Python's. */
export interface Placed {
  readonly node: string;
  /** Those that run on every example. */
  readonly certain: readonly string[];
  /** With those that only some routes take. */
  readonly possible: readonly string[];
}

export interface SteppedPipeline {
  readonly config: ExampleConfig;
  readonly pipeline: Pipeline;
  readonly placed: readonly Placed[];
  /** The nodes that no step of ours follows. */
  readonly last: ReadonlySet<string>;
}

/** Stands for whichever steps crop. */
const CROP = "crop";

function misplaced(node: string, problem: string, fix: string): UsageError {
  return new UsageError({ code: "step/place", problem: `${(JSON.parse(node) as Node)._target_} ${problem}`, fix });
}

function hasPlace(node: string): boolean {
  const { _before_, _after_ }: Node = JSON.parse(node);
  return Boolean(_before_ || _after_);
}

/** The steps of inner pipelines in order. A route stays whole. */
function inLine(steps: readonly AnyTransform[]): AnyTransform[] {
  return steps.flatMap((step) => (step instanceof Compose ? inLine(step.steps) : [step]));
}

/** The step, or all that the routes in it may take. */
function leaves(step: AnyTransform): AnyTransform[] {
  const inner = step instanceof Compose ? step.steps : step.branches;
  return inner ? inner.flatMap(leaves) : [step];
}

function isCalled(step: AnyTransform, name: string): boolean {
  return (
    step.name === name ||
    leaves(step).some((leaf) => leaf.name === name || (name === CROP && leaf.gives.includes(CROP)))
  );
}

/** How many steps of the line come before the node's place. */
function gapOf(node: string, line: readonly AnyTransform[]): number {
  const { _before_: before, _after_: after }: Node = JSON.parse(node);
  if (before && after) throw misplaced(node, "has two places", "Give before or after, not both.");
  const name = before || after;
  if (!name) return line.length;
  const found = before
    ? line.findIndex((step) => isCalled(step, name))
    : line.findLastIndex((step) => isCalled(step, name));
  if (found >= 0) return before ? found : found + 1;
  const names = [...new Set(line.flatMap(leaves).map((step) => step.name))].filter((known) => !nodeOf(known));
  const problem = `cannot go ${before ? "before" : "after"} ${name}, which is not in the pipeline`;
  throw misplaced(node, problem, suggest(name, [...names, CROP]));
}

/** The same steps in the same inner pipelines, on which their draws depend, with `gaps[n]` after the nth of the line. */
function rebuilt(steps: readonly AnyTransform[], gaps: Iterator<AnyTransform[]>): AnyTransform[] {
  return steps.flatMap((step) => {
    if (step instanceof Compose) return [Compose.branch(rebuilt(step.steps, gaps))];
    const node = nodeOf(step.name);
    const following: AnyTransform[] = gaps.next().value;
    return node !== undefined && hasPlace(node) ? following : [step, ...following];
  });
}

/** `before` is what precedes the step; it gains the step. */
function survey(step: AnyTransform, before: { certain: string[]; possible: string[] }, placed: Placed[]): void {
  if (step instanceof Compose) {
    for (const inner of step.steps) survey(inner, before, placed);
  } else if (step.branches) {
    const ends = step.branches.map((branch) => {
      const end = { certain: [...before.certain], possible: [...before.possible] };
      survey(branch, end, placed);
      return end.possible.slice(before.possible.length);
    });
    before.possible.push(...ends.flat());
  } else {
    const node = nodeOf(step.name);
    if (node !== undefined) placed.push({ node, certain: [...before.certain], possible: [...before.possible] });
    before.certain.push(node ?? step.name);
    before.possible.push(node ?? step.name);
  }
}

/** @param given the nodes of the steps that were given in code */
export async function placeSteps(config: ExampleConfig, given: readonly string[]): Promise<SteppedPipeline> {
  const plain = await createPipeline(config.pipeline);
  const named = targetsIn(config.pipeline).flatMap((step) =>
    step._target_ === PYTHON_TARGET ? [String(step.node)] : [],
  );
  if (named.length + given.length === 0) return { config, pipeline: plain, placed: [], last: new Set() };

  const line = inLine(plain.steps);
  const reached = line.flatMap(leaves).map(({ name }) => nodeOf(name));
  for (const node of named) {
    if (!reached.includes(node))
      throw misplaced(node, "is an argument of a step that cannot stop for Python", "Put it in a Compose or a route.");
    if (hasPlace(node) && !line.some(({ name }) => nodeOf(name) === node))
      throw misplaced(node, "is in a route, and has a place outside it", "Leave out _before_ and _after_.");
  }
  const gaps: AnyTransform[][] = Array.from({ length: line.length + 1 }, () => []);
  for (const node of [...named.filter(hasPlace), ...given]) gaps[gapOf(node, line)].push(placeholder(node));
  const steps = [...gaps[0], ...rebuilt(plain.steps, gaps.slice(1).values())];

  const placed: Placed[] = [];
  const before = { certain: [], possible: [] };
  for (const step of steps) survey(step, before, placed);
  const nodes = steps.flatMap(leaves).map(({ name }) => nodeOf(name));
  const lastOfOurs = nodes.lastIndexOf(undefined);
  const last = nodes.filter((node, at): node is string => at > lastOfOurs && nodes.indexOf(node) > lastOfOurs);
  return { config, pipeline: Compose.of(steps), placed, last: new Set(last) };
}

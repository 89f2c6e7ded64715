// Kinds of argument that several transforms take.
import { z } from "zod";
import { ENCODING_NAMES } from "../chemistry/encodings.js";
import { TransformError } from "../core/errors.js";
import type { Rng } from "../core/random.js";
import type { AtomArray } from "../structure/atom-array.js";
import { ChainType } from "../structure/chain-type.js";

export const chance = z.number().min(0).max(1);

/** An argument of AtomWorks that has nothing to change here. It is taken, so that its configs run. */
export function ignored(why: string): z.ZodOptional<z.ZodUnknown> {
  return z.unknown().optional().describe(`ignored: ${why}`);
}

export const convention = z
  .enum(["atomworks", "supplement"])
  .default("atomworks")
  .describe("atomworks keeps that library's quirks, and supplement follows the AlphaFold 3 supplement");

/** Its number, or its name in any case. */
export const chainType = z.union([z.number(), z.string()]).transform((given, context): number => {
  const name = String(given)
    .toUpperCase()
    .replace(/^CHAINTYPE\./, "");
  const [, type] = Object.entries(ChainType).find((entry) => entry.map(String).includes(name)) ?? [];
  if (type === undefined)
    context.addIssue({ code: "custom", input: given, message: `expected one of ${Object.keys(ChainType).join(", ")}` });
  return type ?? -1;
});

/** A record whose keys are chain types. */
export function byChainType<Value extends z.ZodType>(
  value: Value,
): z.ZodType<Record<string, z.output<Value>>, Record<string, z.input<Value>>> {
  return z
    .record(
      z.string().refine((key) => chainType.safeParse(key).success, "expected a chain type"),
      value,
    )
    .transform((given) =>
      Object.fromEntries(Object.entries(given).map(([key, argument]) => [chainType.parse(key), argument])),
    ) as never;
}

/** AtomWorks' constants, such as `RF2AA_ATOM36_ENCODING`, name them too. */
export const encodingName = z
  .string()
  .transform((name) => name.toLowerCase().replace(/^.*\.|_encoding$|sequenceencoding$/g, ""))
  .pipe(z.enum(ENCODING_NAMES));

export const stepSeed = z.int().min(0).nullable().default(null).describe("mixed into the step's key, for other draws");

export function seeded(rng: Rng, seed: number | null): Rng {
  return seed === null ? rng : rng.fork(seed);
}

export const keyedRng = ignored("every step draws from its own keyed generator");

/** What a user's function gave as a mask. */
export function checkedMask(mask: ArrayLike<number | boolean>, { length }: AtomArray): Uint8Array {
  if (mask?.length === length) return Uint8Array.from(mask, (value) => (value ? 1 : 0));
  const problem = `the function gave ${mask?.length ?? "no"} values for ${length} atoms`;
  throw new TransformError({ code: "atoms/selection", problem, fix: "Return one 0 or 1 an atom." });
}

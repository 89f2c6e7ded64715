// R1, R2 and NOE along a structure's chains.
import { z } from "zod";
import { UsageError } from "../core/errors.js";
import { checkOptions } from "../core/schema.js";
import type { AtomArray } from "../structure/atom-array.js";
import { motionShape, orderParameter, type Rates, ratesFromOrder } from "./lipari-szabo.js";
import { noiseShape, type ResidueId, residueKey, sitesOf } from "./order.js";

/** For a residue that the given order parameters leave out. */
const USUAL_ORDER = 0.85;

const schema = z.strictObject({
  ...motionShape,
  ...noiseShape,
  s2: z
    .array(z.object({ chain: z.string(), res_id: z.int(), ins_code: z.string().default(""), S2: orderParameter }))
    .optional()
    .describe("a list of {chain, res_id, ins_code, S2}, with S2 from 0 to 1, in place of the prediction"),
});
/** The field, the motion, and any order parameters of your own. */
export type RelaxationOptions = z.input<typeof schema>;

/** One residue's order parameter and rates. */
export interface ResidueRates extends ResidueId, Rates {
  readonly res_name: string;
  readonly S2: number;
}

/** For each amino acid whose N is a peptide N–H, whether or not the structure has hydrogens. */
export function relaxationRates(atoms: AtomArray, options: RelaxationOptions = {}): ResidueRates[] {
  const { s2, noise, seed, ...motion } = checkOptions(schema, options, "relaxation option");
  const sites = sitesOf(atoms, { noise, seed });
  const given = s2 && new Map(s2.map((order) => [residueKey(order), order.S2]));
  const known = new Set(sites.map(residueKey));
  const stray = [...(given?.keys() ?? [])].find((key) => !known.has(key));
  if (stray !== undefined)
    throw new UsageError({
      code: "relaxation/residue",
      problem: `an order parameter is given for ${stray}, which is no amino acid of the structure`,
      fix: "Use the structure's own chain ids and numbers.",
    });
  return sites
    .filter(({ hasAmide }) => hasAmide)
    .map((site) => {
      const { chain, res_id, ins_code, res_name } = site;
      const S2 = given ? (given.get(residueKey(site)) ?? USUAL_ORDER) : site.S2;
      return { chain, res_id, ins_code, res_name, S2, ...ratesFromOrder(S2, motion) };
    });
}

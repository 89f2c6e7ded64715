import { z } from "zod";
import { defineTransform } from "../../dataflow/transform.js";
import { expandCopies } from "../../structure/assembly.js";
import { requireAtoms } from "../units.js";
import { copiesNearAnchor } from "./anchor.js";

export const ExpandAssembly = defineTransform({
  name: "ExpandAssembly",
  summary: "Makes the copies. With `max_polymer_units`, a larger assembly gives only the part around a random anchor.",
  args: z.strictObject({ max_polymer_units: z.int().min(1).nullable().default(null) }),
  needs: ["atoms", "copies", "queryUnits"],
  gives: ["atoms", "copies", "#expanded"],
  apply: ({ atoms, copies, queryUnits }, { max_polymer_units }, rng) => {
    if (copies === null) return { atoms, copies };
    const chosen =
      max_polymer_units === null ? copies : copiesNearAnchor(atoms, copies, queryUnits, max_polymer_units, rng);
    return {
      atoms: requireAtoms(expandCopies(atoms, chosen), "the assembly lists no chain that has atoms"),
      copies: null,
    };
  },
});

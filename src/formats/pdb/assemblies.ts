// REMARK 350.
import { Dictionary } from "../../core/column.js";
import { IDENTITY, MOTION_SIZE, type Motion } from "../../geometry/motion.js";
import { decimal } from "../lines.js";
import { splitList } from "../mmcif/columns.js";
import type { AssemblyRecipe } from "../structure-file.js";
import type { Records } from "./header.js";

interface Group {
  readonly assemblyId: string;
  readonly chainIds: string[];
  /** Each operator's twelve numbers. */
  readonly matrices: number[][];
  readonly line: number;
}

function readGroups(records: Records): Group[] {
  const groups: Group[] = [];
  let assemblyId = "1";
  for (const { text, line } of records("REMARK 350")) {
    const group = groups.at(-1);
    const chains = /(APPLY THE FOLLOWING TO|AND) CHAINS:(.*)/.exec(text.slice(0, 72));
    const row = /BIOMT([123])\s*\d+((?:\s*-?\d*\.\d+){0,4})/.exec(text);
    assemblyId = /BIOMOLECULE:\s*(\w+)/.exec(text)?.[1] ?? assemblyId;
    if (chains) {
      const chainIds = splitList(chains[2]).map((id) => (id === "NULL" ? "" : id));
      if (chains[1] === "AND") group?.chainIds.push(...chainIds);
      else groups.push({ assemblyId, chainIds, matrices: [], line });
    } else if (row && group) {
      if (row[1] === "1") group.matrices.push([]);
      group.matrices.at(-1)?.push(...(row[2].match(/-?\d*\.\d+/g) ?? []).map(decimal));
    }
  }
  return groups.filter(({ matrices }) => matrices.length > 0);
}

/** The file numbers operators within each assembly. As in mmCIF, they get ids across all of them, 1 for the identity. */
export function readAssemblies(records: Records): { recipes: AssemblyRecipe[]; operators: Map<string, Motion> } {
  const groups = readGroups(records);
  const hasIdentity = groups.some(({ matrices }) => matrices.some((matrix) => matrix.join() === IDENTITY.join()));
  const ids = new Dictionary(hasIdentity ? [IDENTITY.join()] : []);
  const operators = new Map<string, Motion>();
  const register = (matrix: number[]): string => {
    const id = String(ids.code(matrix.join()) + 1);
    operators.set(
      id,
      matrix.length === MOTION_SIZE ? new Float64Array(matrix) : new Float64Array(MOTION_SIZE).fill(Number.NaN),
    );
    return id;
  };
  const recipes = groups.map(({ assemblyId, chainIds, matrices, line }) => ({
    assemblyId,
    chainIds,
    expression: matrices.map(register).join(),
    line: () => line + 1,
  }));
  return { recipes, operators };
}

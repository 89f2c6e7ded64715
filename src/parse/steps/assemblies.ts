// Each assembly as a list of chain copies. No atom is moved here.
import { compareText, getOrCreate, groupBy, listSome } from "../../core/collections.js";
import { textAt, textToStrings } from "../../core/column.js";
import { ParseError } from "../../core/errors.js";
import type { AssemblyRecipe } from "../../formats/structure-file.js";
import { composeMotions, IDENTITY, type Motion } from "../../geometry/motion.js";
import { addressBook } from "../../structure/address.js";
import { Assembly, type CopyLink, type Operator, type PlacedCopy } from "../../structure/assembly.js";
import type { AtomArray } from "../../structure/atom-array.js";
import type { AtomArrayStack } from "../../structure/stack.js";
import type { ParseContext } from "../context.js";
import type { StatedLink } from "../entry.js";
import type { ParseSettings } from "../options.js";
import type { Chains } from "./chains.js";
import { expandExpression, type OperatorTally } from "./operators.js";
import { dropOverlappingLigands } from "./symmetry-centres.js";
import { linkedCopies } from "./symmetry-links.js";

/** The structure as it stands in the file. */
function identityCopies(atoms: AtomArray): PlacedCopy[] {
  const frames = atoms.has("transformation_id") ? atoms.perChain("transformation_id") : null;
  const operators = new Map<string, Operator>();
  return textToStrings(atoms.perChain("chain_id")).map((chainId, chain) => {
    const id = frames ? textAt(frames, chain) : "1";
    return { chainId, chain, operator: getOrCreate(operators, id, () => ({ id, motion: IDENTITY })), moleculeIid: -1 };
  });
}

function copiesFromRecipes(
  atoms: AtomArray,
  sources: Chains,
  recipes: readonly AssemblyRecipe[],
  motions: ReadonlyMap<string, Motion>,
  tally: OperatorTally,
  context: ParseContext,
): PlacedCopy[] {
  const chainIds = textToStrings(atoms.perChain("chain_id"));
  const operators = new Map<string, { operator: Operator; chains: Set<number> }>();
  const takenIds = new Set<string>();
  const copies: PlacedCopy[] = [];
  for (const recipe of recipes) {
    const listed = new Set(recipe.chainIds);
    const chains = [...chainIds.keys()].filter((chain) => listed.has(sources.get(chainIds[chain])?.origin ?? ""));
    const motionOf = (id: string): Motion => {
      const motion = motions.get(id);
      if (motion && !motion.some(Number.isNaN)) return motion;
      const problem = `assembly ${recipe.assemblyId} uses the operator ${id}, which _pdbx_struct_oper_list ${motion ? "does not give in full" : "lacks"}`;
      throw context.fail("unknown-operator", problem, "Add it, or set build_assembly=null.", recipe.line());
    };
    for (const product of expandExpression(recipe, chains.length, tally, context)) {
      const frame = getOrCreate(operators, product.join(" "), () => {
        // Joined ids can collide, as 1·11 and 11·1 do. The later product then keeps its parts apart.
        const id = takenIds.has(product.join("")) ? product.join("x") : product.join("");
        takenIds.add(id);
        return {
          operator: { id, motion: product.map(motionOf).reduce((first, second) => composeMotions(first, second)) },
          chains: new Set<number>(),
        };
      });
      for (const chain of chains) {
        if (!frame.chains.has(chain))
          copies.push({ chainId: chainIds[chain], chain, operator: frame.operator, moleculeIid: -1 });
        frame.chains.add(chain);
      }
    }
  }
  return copies;
}

/** Ranks each molecule in each frame by the two ids joined, as AtomWorks does, but keeps those apart that join alike. */
function numberMolecules(atoms: AtomArray, copies: readonly PlacedCopy[]): readonly PlacedCopy[] {
  if (!atoms.has("molecule_id")) return copies;
  const molecules = atoms.perChain("molecule_id");
  const keys = copies.map(({ chain, operator }) => `${molecules[chain]}${operator.id} ${molecules[chain]}`);
  const ranks = new Map([...new Set(keys)].sort(compareText).map((key, rank) => [key, rank]));
  return copies.map((copy, at) => ({ ...copy, moleculeIid: ranks.get(keys[at]) ?? -1 }));
}

function recipesOf(
  atoms: AtomArray,
  motions: ReadonlyMap<string, Motion>,
  context: ParseContext,
): Map<string, AssemblyRecipe[]> {
  const isExpanded = atoms.has("transformation_id") || motions.size === 0;
  return groupBy(isExpanded ? [] : context.file.recipes, ({ assemblyId }) => assemblyId);
}

/** The copies of each assembly that the file defines soundly, whichever the options ask for. */
export function everyAssembly(atoms: AtomArray, chains: Chains, context: ParseContext): PlacedCopy[][] {
  const motions = context.file.operators();
  const tally: OperatorTally = { products: 0, chainCopies: 0 };
  return [...recipesOf(atoms, motions, context).values()].map((rows) => {
    try {
      return copiesFromRecipes(atoms, chains, rows, motions, tally, context);
    } catch (error) {
      // `buildAssemblies` reports it, if that assembly is wanted.
      if (error instanceof ParseError) return [];
      throw error;
    }
  });
}

function withLinks(
  atoms: AtomArray,
  copies: readonly PlacedCopy[],
  stated: readonly StatedLink[],
): readonly PlacedCopy[] {
  const crossing = stated.filter(({ use }) => use === "between copies");
  if (crossing.length === 0) return copies;
  const find = addressBook(atoms);
  const links = new Map<PlacedCopy, CopyLink[]>();
  for (const link of crossing) {
    const [a, b] = link.ends.map(find);
    if (a < 0 || b < 0) continue;
    for (const [copy, { operator }] of linkedCopies(atoms, a, b, link, copies))
      getOrCreate(links, copy, () => []).push({ from: link.ends[0], to: link.ends[1], operator, type: link.type });
  }
  return copies.map((copy) => (links.has(copy) ? { ...copy, links: links.get(copy) } : copy));
}

/** The ids that the options ask for, which need not be among the `known`. */
export function chosenAssemblies(
  known: readonly string[],
  { build_assembly: wanted }: ParseSettings,
): readonly string[] {
  if (wanted === null || wanted === "none") return [];
  if (wanted === "all") return known;
  return wanted === "first" ? known.slice(0, 1) : [wanted].flat();
}

export function buildAssemblies(
  asymUnit: AtomArrayStack,
  { chains, stated }: { chains: Chains; stated: readonly StatedLink[] },
  context: ParseContext,
): Map<string, Assembly> {
  const { atoms } = asymUnit;
  const { build_assembly: wanted, fix_ligands_at_symmetry_centers } = context.settings;
  if (wanted === null || wanted === "none") return new Map();
  const motions = context.file.operators();
  const recipes = recipesOf(atoms, motions, context);
  const tally: OperatorTally = { products: 0, chainCopies: 0 };
  const known = recipes.size > 0 ? [...recipes.keys()] : ["1"];
  return new Map(
    chosenAssemblies(known, context.settings).map((id) => {
      if (!known.includes(id))
        throw context.fail(
          "unknown-assembly",
          `there is no assembly ${id}`,
          `Set build_assembly to all, first or one of ${listSome(known)}.`,
        );
      const rows = recipes.get(id);
      const copies = rows ? copiesFromRecipes(atoms, chains, rows, motions, tally, context) : identityCopies(atoms);
      const kept = fix_ligands_at_symmetry_centers ? dropOverlappingLigands(atoms, copies) : copies;
      return [id, new Assembly(id, asymUnit, withLinks(atoms, numberMolecules(atoms, kept), stated))];
    }),
  );
}

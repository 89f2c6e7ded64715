// The atoms through which a residue joins its neighbours in a chain.
import { isNucleicChain, isProteinChain } from "../structure/chain-type.js";
import { classOfType } from "../structure/component-class.js";
import { AtomFlag, type Component, neighborsIn, topologyOf } from "./component.js";

/** The atom towards the next residue, and the atom towards the one before; null for none. */
export type LinkAtoms = readonly [outgoing: string | null, incoming: string | null];

const PEPTIDE: LinkAtoms = ["C", "N"];
const NUCLEOTIDE: LinkAtoms = ["O3'", "P"];

/** Components whose link atoms neither their names nor their leaving flags reveal. */
const OVERRIDES = new Map<string, LinkAtoms>([
  ["TSP", ["S3'", "P"]],
  ["US1", ["S", "P"]],
  ["C42", ["N", "P"]],
  ["TCP", ["O3'", "CP"]],
  ["TFT", ["O2T", "P"]],
  ["3DA", ["O2'", "P"]],
  ["8RJ", ["O2G", "P"]],
  ["4DG", [null, "P"]],
  ["AEA", ["C5", "N1"]],
  ["WCM", ["C14", "N5"]],
  ["2AD", ["O3'", "N"]],
]);

function usualNames(componentType: string, chainType: number): LinkAtoms {
  const family = classOfType(componentType);
  if (componentType.includes("C-GAMMA")) return ["CG", "N"];
  if (componentType.includes("C-DELTA")) return ["CD", "N"];
  if (family === "peptide" && componentType !== "PEPTIDE-LIKE") return PEPTIDE;
  if (family === "rna" || family === "dna") return NUCLEOTIDE;
  if (isProteinChain(chainType)) return PEPTIDE;
  return isNucleicChain(chainType) ? NUCLEOTIDE : [null, null];
}

export function linkAtomsOf(template: Component | null, componentType: string, chainType: number): LinkAtoms {
  const usual = usualNames(componentType, chainType);
  if (!template) return usual;
  const { byName, adjacency } = topologyOf(template);
  if (usual.every((name) => name === null || byName.has(name))) return usual;
  const isLeaving = (atom: number): boolean => (template.flags[atom] & AtomFlag.LEAVING) !== 0;
  const [outgoing, incoming] = usual.map((name) => {
    const holders = template.atomNames.filter(
      (_, atom) =>
        template.elements[atom] === name?.[0] && !isLeaving(atom) && neighborsIn(adjacency, atom).some(isLeaving),
    );
    return holders.length === 1 ? holders[0] : name;
  });
  return OVERRIDES.get(template.id) ?? [outgoing, incoming];
}

// Headers are in Boltz's style, `>A|protein`, which carries the chain id; the entry's id follows as a description.
import { letterOf } from "../chemistry/letters.js";
import { textToStrings } from "../core/column.js";
import { ChainType, isNucleicChain, isPolymerChain } from "../structure/chain-type.js";
import { STANDARD_RESIDUES } from "../structure/residue-names.js";
import { sequencesOf } from "./polymers.js";
import { lossy, type Subject } from "./subject.js";

function kindOf(chainType: number): string {
  if (!isPolymerChain(chainType)) return "ccd";
  if (chainType === ChainType.RNA) return "rna";
  return isNucleicChain(chainType) ? "dna" : "protein";
}

export function writeFasta(subject: Subject): string[] {
  const { atoms, entry, templates, settings } = subject;
  const ids = textToStrings(atoms.perChain("chain_id"));
  const isExact = settings.sequence_style === "exact";
  const records = sequencesOf(subject).flatMap((items, chain) => {
    const type = atoms.at("chain_type", atoms.chainStarts[chain]);
    const names = items.map(({ name }) => name);
    if (type === ChainType.WATER || (!isExact && !isPolymerChain(type))) return [];
    const componentOf = (name: string) => entry?.components.ccd.get(name) ?? templates.get(name) ?? null;
    const foreign = names.find((name) => isExact && (entry?.components.outsideCcd.has(name) || !componentOf(name)));
    if (foreign)
      throw lossy(
        `${foreign} has no CCD code, which FASTA would name it by`,
        "Write mmCIF or SDF, or leave sequence_style canonical.",
      );
    const kind = kindOf(type);
    const spell = (name: string): string =>
      isExact && !STANDARD_RESIDUES.includes(name) ? `(${name})` : letterOf(componentOf(name), type);
    return [
      `>${ids[chain]}|${kind} ${subject.id.replace(/[\s|]/g, "_")}\n${kind === "ccd" ? names.join() : names.map(spell).join("")}\n`,
    ];
  });
  if (records.length === 0) throw lossy("there is no polymer, so a FASTA file would be empty", "Write SDF or mmCIF.");
  return records;
}

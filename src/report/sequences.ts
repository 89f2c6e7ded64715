// The chains of a view as letters, with the crop, the query and the unresolved residues marked.
import { letterOf } from "../chemistry/letters.js";
import { getOrCreate } from "../core/collections.js";
import type { Components } from "../parse/entry.js";
import { isPolymerChain } from "../structure/chain-type.js";
import { figure, note } from "./blocks.js";
import { type Markup, markup } from "./markup.js";
import { chainKind } from "./scales.js";
import { type Chain, countIn, residueLabel } from "./subject.js";

/** These bound the page's size. */
const MOST_POLYMERS = 60;
const MOST_LETTERS = 30_000;
const MOST_LIGANDS = 200;

function classesOf({ layer: { atoms, inCrop, isResolved }, isQuery }: Chain, residue: number): string {
  const size = atoms.residueStarts[residue + 1] - atoms.residueStarts[residue];
  const resolved = countIn(atoms, isResolved, residue);
  const marks = [
    countIn(atoms, inCrop, residue) > 0 && "crop",
    isQuery && "query",
    resolved < size && (resolved > 0 ? "partial" : "absent"),
  ];
  return marks.filter(Boolean).join(" ");
}

function polymer(chain: Chain, { ccd, outsideCcd }: Components): Markup {
  const {
    id,
    residues,
    type,
    isQuery,
    layer: { atoms, inCrop },
  } = chain;
  const known = new Map<string, string>();
  const runs: { classes: string; letters: string; first: number; last: number }[] = [];
  for (const residue of residues.subarray(0, MOST_LETTERS)) {
    const atom = atoms.residueStarts[residue];
    const classes = classesOf(chain, residue);
    const name = atoms.at("res_name", atom);
    if (runs.at(-1)?.classes !== classes) runs.push({ classes, letters: "", first: atom, last: atom });
    const run = runs[runs.length - 1];
    const letter = getOrCreate(known, name, () => letterOf(outsideCcd.get(name) === null ? null : ccd.get(name), type));
    run.letters += classes.endsWith("absent") ? letter.toLowerCase() : letter;
    run.last = atom;
  }
  const cropped = residues.filter((residue) => countIn(atoms, inCrop, residue) > 0).length;
  const spans = runs.map(({ classes, letters, first, last }) => {
    const [from, to] = [first, last].map((atom) => atoms.at("res_id", atom));
    return markup`<span class="${classes}" title="${from}${to !== from && ` to ${to}`}">${letters}</span>`;
  });
  return markup`<h4><button data-chain="${id}">${id}</button> ${chainKind(type)}${isQuery && ", query"} <span class="note">· ${figure(cropped)} of ${figure(residues.length)} residues in the example</span></h4>
<p class="letters">${spans}${residues.length > MOST_LETTERS && "…"}</p>\n`;
}

/** Query chains come first, and then the others of the crop. */
export function sequences(chains: readonly Chain[], components: Components): Markup {
  const ranked = chains.toSorted(
    (a, b) => Number(b.isQuery) - Number(a.isQuery) || Number(b.isInCrop) - Number(a.isInCrop),
  );
  const polymers = ranked.filter(({ type }) => isPolymerChain(type));
  let letters = 0;
  const shown = polymers.slice(0, MOST_POLYMERS).filter(({ residues }, at) => {
    letters += residues.length;
    return at === 0 || letters <= MOST_LETTERS;
  });
  const others = ranked.filter(({ type }) => !isPolymerChain(type));
  const ligandCount = others.reduce((sum, { residues }) => sum + residues.length, 0);
  const ligands = others
    .slice(0, MOST_LIGANDS)
    .flatMap((chain) => Array.from(chain.residues.subarray(0, MOST_LIGANDS), (residue) => ({ chain, residue })))
    .slice(0, MOST_LIGANDS)
    .map(({ chain, residue }) => {
      const { atoms } = chain.layer;
      const atom = atoms.residueStarts[residue];
      return markup`<span class="${classesOf(chain, residue)}" title="${residueLabel(atoms, atom)}">${chain.id} ${atoms.at("res_name", atom)}</span>`;
    });
  return markup`${shown.map((chain) => polymer(chain, components))}
${shown.length < polymers.length && note(`Polymers not listed: ${figure(polymers.length - shown.length)}.`)}
${ligands.length > 0 && markup`<h4><b>Ligands</b></h4><div class="ligands">${ligands}</div>`}
${ligands.length < ligandCount && note(`Ligands not listed: ${figure(ligandCount - ligands.length)}.`)}`;
}

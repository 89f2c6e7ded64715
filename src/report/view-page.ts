// The page of `atomloom view`.
import { readFileSync } from "node:fs";
import { describeFault, type Fault } from "../core/errors.js";
import { packagePath } from "../core/files.js";
import type { TensorRecord } from "../core/tensor.js";
import type { Example, Start } from "../dataflow/example.js";
import { tokenCount } from "../structure/tokens.js";
import { alert, card, figure, figures, legend, note } from "./blocks.js";
import { type Markup, markup } from "./markup.js";
import { dataBlock, page } from "./page.js";
import { type Scene, sceneOf } from "./scene.js";
import { sequences } from "./sequences.js";
import { MARKS } from "./style.js";
import { chainsOf, layersOf } from "./subject.js";
import { bondsCard, msaCard, tensorsCard } from "./token-cards.js";
import { msaOf } from "./token-tensors.js";

export interface Viewed {
  /** Where the example is from, in a few words. */
  readonly origin: string;
  /** The pipeline's input, and the example after the last step that ran. */
  readonly parsed: Example<Start>;
  readonly example: Example<Start>;
  /** The tensors, or else `fault`. */
  readonly record?: TensorRecord;
  readonly fault?: Fault;
  readonly warnings: readonly string[];
}

const MOST_WARNINGS = 10;
const shipped = (name: string): string => readFileSync(packagePath(`dist/report/${name}`), "utf8");

function stage({ beads, chains, gaps }: Scene, hasCrop: boolean): Markup {
  const hasQuery = chains.some(({ isQuery }) => isQuery);
  const key = [
    ...(hasCrop ? [{ name: "In the example", colour: MARKS.crop }] : []),
    ...(hasQuery && hasCrop ? [{ name: "Query unit", colour: MARKS.query }] : []),
    ...(hasQuery ? [{ name: "Query unit, outside", colour: MARKS.queryOutside }] : []),
    { name: "Outside", colour: MARKS.outside },
    ...(gaps.length > 0 ? [{ name: "Beside unresolved atoms", colour: MARKS.unresolved }] : []),
  ];
  const each = beads.stride === 1 ? "residue" : `${figure(beads.stride)} residues`;
  return markup`<section class="card"><div class="controls">
<span><button id="to-crop">Example</button> <button id="to-all">Assembly</button></span>
<label>Colour <select id="colour" autocomplete="off"><option value="crop">by crop</option><option value="chain">by chain</option></select></label>
<label><input type="checkbox" id="sticks" autocomplete="off"> Side chains</label>
<label><input type="checkbox" id="outside" autocomplete="off" checked> Outside</label>
<label><input type="checkbox" id="gaps" autocomplete="off" checked> Unresolved</label></div>
<div id="stage"><noscript>The 3D view needs JavaScript.</noscript></div>
<p id="pointed" class="note">Drag to turn, scroll to zoom, and point at an atom for its name.</p>
<div id="key">${legend(key)}</div>${beads.points.length > 0 && note(`Assembly shows the rest, as a bead for each ${each}.`)}</section>`;
}

export function viewPage({ origin, parsed, example, record, fault, warnings }: Viewed): string {
  const { metadata, entryMetadata: entry, atoms, queryUnits } = example;
  const layers = layersOf(example, record !== undefined);
  const chains = chainsOf(layers, example);
  const scene = sceneOf(layers, chains, parsed);
  const [{ inCrop, isResolved }] = layers;
  const isDrawn = scene.atoms.length > 0;
  const title = entry?.id || parsed.exampleId;
  const facts = [
    origin,
    `assembly ${parsed.metadata.assembly_id}`,
    queryUnits?.length && `query ${queryUnits.join(" and ")}`,
    entry?.method?.replaceAll("_", " ").toLowerCase(),
    entry?.resolution && `${entry.resolution} Å`,
    entry?.release_date && `released ${entry.release_date}`,
  ];
  const headline = record && {
    Pipeline: metadata.pipeline,
    Crop: record.metadata.crop ?? "none",
    Tokens: tokenCount(atoms),
    Atoms: atoms.length,
    "Unresolved atoms": inCrop.reduce((sum, is, atom) => sum + (is & (1 - isResolved[atom])), 0),
    Chains: chains.filter(({ isInCrop }) => isInCrop).length,
    "MSA rows": msaOf(example)?.rows.shape[0],
  };
  const body = markup`<h1>${title}</h1>${note(facts.filter(Boolean).join(" · "))}
${fault && alert(`These are the atoms that the pipeline had when it failed: ${describeFault(fault)}`)}
${warnings.length > 0 && alert(`Warning: ${warnings.slice(0, MOST_WARNINGS).join("; ")}${warnings.length > MOST_WARNINGS ? "; …" : ""}`)}
${headline && figures(headline)}
<div class="view">${isDrawn ? stage(scene, inCrop.includes(1)) : card("3D", note("No atom has a position."))}
${card("Sequences", note("Underlined residues lack atoms, and those in lower case have none."), markup`<div class="sequences">${sequences(chains, parsed.components)}</div>`)}</div>
${record && markup`<div class="view">${msaCard(example)}${bondsCard(example)}</div>${tensorsCard(record)}`}
<footer><details><summary>The 3D view is drawn by 3Dmol.js. Licences</summary><pre>${shipped("3dmol.LICENSE.txt")}</pre></details></footer>
${dataBlock("scene", scene)}`;
  // The compiler marks a file that imports only types as a module, and a page's script is none.
  const scripts = [shipped("3dmol.min.js"), shipped("viewer.js").replace("export {};", "")];
  return page("view", title, body, isDrawn ? scripts : []);
}

// Runs in the browser, inlined in a view's page after 3Dmol.js. It may import types alone, and sets only `textContent`.
import type { Scene } from "./scene.js";

/** As much of 3Dmol.js as is used here. */
interface Atom {
  readonly x: number;
  readonly y: number;
  readonly z: number;
  readonly chain?: string;
  readonly elem: string;
  readonly properties: {
    readonly label: string;
    readonly inCrop: boolean;
    readonly chain?: number;
    readonly isBare?: boolean;
    readonly radius?: number;
  };
  readonly bonds?: number[];
  readonly bondOrder?: number[];
  style?: object;
}
interface Selection {
  readonly model?: Model;
  readonly predicate?: (atom: Atom) => boolean;
}
interface Model {
  addAtoms(atoms: readonly Atom[]): void;
  selectedAtoms(selection: Selection): Atom[];
  setStyle(selection: Selection, style: object): void;
}
interface Viewer {
  addModel(): Model;
  zoomTo(selection: Selection): void;
  /** The centre, the zoom, and the quaternion of the turn. */
  getView(): number[];
  setView(view: readonly number[]): void;
  setSlab(near: number, far: number): void;
  setHoverDuration(milliseconds: number): void;
  setHoverable(selection: Selection, isOn: boolean, enter: (atom: Atom) => void, leave: () => void): void;
  render(): void;
}
declare const $3Dmol: { createViewer(element: HTMLElement, options: object): Viewer };

const element = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const isChecked = (id: string): boolean => element<HTMLInputElement>(id).checked;
const ELEMENT_COLOURS = new Map(Object.entries({ N: "#3050f8", O: "#f03020", S: "#d8c020", P: "#ff8000" }));

/** Å: beyond any atom. */
const FAR = 5000;

const centreOf = (atoms: readonly Atom[]): number[] =>
  (["x", "y", "z"] as const).map((axis) => atoms.reduce((sum, atom) => sum + atom[axis], 0) / atoms.length);

function atomsOf({ atoms, residues, chains, bonds }: Scene): Atom[] {
  const made = atoms.map(([residue, name, symbol, inCrop, x, y, z]) => {
    const [chain, resn, id, state, isBare] = residues[residue];
    const ss = ["c", "h", "s"][state] ?? "c";
    const isEnd = (step: number): boolean =>
      residues[residue + step]?.[0] !== chain || residues[residue + step][3] !== state;
    return {
      x,
      y,
      z,
      resn,
      ss,
      atom: name,
      elem: symbol.slice(0, 1) + symbol.slice(1).toLowerCase(),
      // 3Dmol.js joins residues whose numbers follow each other, or else that lie close.
      chain: String(chain),
      resi: id,
      rescode: residue,
      hetflag: !chains[chain].isPolymer,
      ssbegin: ss !== "c" && isEnd(-1),
      ssend: ss !== "c" && isEnd(1),
      bonds: [] as number[],
      bondOrder: [] as number[],
      properties: {
        label: `${chains[chain].id} ${resn} ${id} ${name}`,
        inCrop: inCrop === 1,
        chain,
        isBare: isBare === 1,
      },
    };
  });
  for (const [a, b, order] of bonds) {
    made[a].bonds.push(b);
    made[b].bonds.push(a);
    for (const end of [a, b]) made[end].bondOrder.push(order);
  }
  return made;
}

function show(scene: Scene): void {
  const { marks, palette, chains, beads } = scene;
  const isLarge = scene.atoms.length > 10_000;
  const viewer = $3Dmol.createViewer(element("stage"), {
    backgroundColor: "white",
    antialias: true,
    disableFog: true,
    cartoonQuality: isLarge ? 3 : 8,
  });
  const structure = viewer.addModel();
  const coarse = viewer.addModel();
  const gaps = viewer.addModel();
  const atoms = atomsOf(scene);
  structure.addAtoms(atoms);
  coarse.addAtoms(
    beads.points.map(([inCrop, x, y, z]) => ({ x, y, z, elem: "C", properties: { label: "", inCrop: inCrop === 1 } })),
  );
  gaps.addAtoms(
    scene.gaps.map(([atom, isRun, label]) => {
      const { x, y, z, properties } = atoms[atom];
      return { x, y, z, elem: "C", properties: { label, inCrop: properties.inCrop, radius: isRun ? 1.5 : 0.7 } };
    }),
  );
  // A ribbon needs an atom to turn it by, which a trace of CA or P atoms lacks.
  const ribboned = new Set(
    scene.atoms.filter(([, name]) => ["O", "OP2", "C5'"].includes(name)).map(([residue]) => scene.residues[residue][0]),
  );
  const hasCrop = atoms.some(({ properties }) => properties.inCrop);

  /** From close by, the beads of the rest would hide the crop. */
  let isWhole = !hasCrop;

  const colourOf = ({ properties: { inCrop, chain } }: Atom): string => {
    const isQuery = chain !== undefined && chains[chain].isQuery;
    if (chain !== undefined && element<HTMLSelectElement>("colour").value === "chain" && (inCrop || !hasCrop))
      return palette[chain % palette.length];
    if (inCrop) return isQuery ? marks.query : marks.crop;
    return isQuery ? marks.queryOutside : marks.outside;
  };
  const structureStyle = (atom: Atom): object => {
    const { inCrop, chain = 0, isBare } = atom.properties;
    const color = colourOf(atom);
    const elementColour = (inCrop && ELEMENT_COLOURS.get(atom.elem)) || color;
    const isStick = isBare || (isChecked("sticks") && (inCrop || !hasCrop));
    if (!ribboned.has(chain) && chains[chain].isPolymer) return { sphere: { color, radius: 1.8 } };
    return {
      ...(chains[chain].isPolymer && { cartoon: { color, arrows: true } }),
      ...(isStick && { stick: { color: elementColour, radius: isBare ? 0.3 : 0.16 } }),
      ...(isStick && atom.bonds?.length === 0 && { sphere: { color, radius: atom.elem === "O" ? 0.4 : 1.2 } }),
    };
  };
  const paint = (): void => {
    const styles: [Model, (atom: Atom) => object][] = [
      [structure, structureStyle],
      [
        coarse,
        (atom) =>
          isWhole || atom.properties.inCrop ? { sphere: { color: colourOf(atom), radius: beads.radius } } : {},
      ],
      [
        gaps,
        ({ properties: { radius } }) => (isChecked("gaps") ? { sphere: { color: marks.unresolved, radius } } : {}),
      ],
    ];
    for (const [model, styleOf] of styles) {
      // This drops what the model has drawn.
      model.setStyle({}, {});
      for (const atom of model.selectedAtoms({}))
        atom.style = atom.properties.inCrop || isChecked("outside") ? styleOf(atom) : {};
    }
    element("key").hidden = element<HTMLSelectElement>("colour").value === "chain";
    viewer.render();
  };
  const all = [structure, coarse].flatMap((model) => model.selectedAtoms({}));
  /** Turns the chosen atoms to the front. In a large scene it cuts away what still lies before them. */
  const focus = (isChosen: (atom: Atom) => boolean): void => {
    const chosen = all.filter(isChosen);
    const centre = centreOf(chosen);
    const middle = centreOf(all);
    const [x, y, z] = centre.map((value, axis) => value - middle[axis]);
    viewer.zoomTo({ predicate: isChosen });
    // The quaternion that turns (x, y, z) to +z, towards the eye.
    const turn = [y, -x, 0, Math.hypot(x, y, z) + z];
    const length = Math.hypot(...turn);
    if (length > 1 && isLarge)
      viewer.setView([...viewer.getView().slice(0, 4), ...turn.map((value) => value / length)]);
    const radius = chosen.reduce(
      (most, atom) => Math.max(most, Math.hypot(atom.x - centre[0], atom.y - centre[1], atom.z - centre[2])),
      0,
    );
    viewer.setSlab(isLarge && chosen.length < all.length ? -radius - 2 : -FAR, FAR);
    isWhole = chosen.length === all.length;
    paint();
  };
  const toCrop = (): void => focus(({ properties }) => properties.inCrop || !hasCrop);

  const pointed = element("pointed");
  const hint = element("pointed").textContent;
  viewer.setHoverDuration(60);
  for (const model of [structure, gaps])
    viewer.setHoverable(
      { model },
      true,
      (atom) => pointed.replaceChildren(atom.properties.label),
      () => pointed.replaceChildren(hint ?? ""),
    );
  for (const id of ["colour", "sticks", "outside", "gaps"]) element(id).addEventListener("change", paint);
  element("to-crop").addEventListener("click", toCrop);
  element("to-all").addEventListener("click", () => focus(() => true));
  for (const button of Array.from(document.querySelectorAll<HTMLButtonElement>("button[data-chain]"))) {
    const chain = chains.findIndex(({ id }) => id === button.dataset.chain);
    button.disabled = chain < 0;
    button.addEventListener("click", () => focus(({ properties }) => properties.chain === chain));
  }
  toCrop();
}

try {
  show(JSON.parse(element("scene").textContent ?? ""));
  element("stage").dataset.state = "drawn";
} catch (error) {
  element("stage").dataset.state = "failed";
  element("stage").textContent = `The 3D view could not be drawn; it needs WebGL. ${error}`;
}

// What lets one function take atoms, a stack of models, or a file.
import type { Mask, Rows } from "../core/column.js";
import { AtomloomError, UsageError } from "../core/errors.js";
import type { Source } from "../formats/bytes.js";
import { type Motion, moved } from "../geometry/motion.js";
import { loadStructure } from "../parse/observed.js";
import { AtomArray, type Columns } from "../structure/atom-array.js";
import { AtomArrayStack } from "../structure/stack.js";

/** One model, or several of the same atoms. */
export type Models = AtomArray | AtomArrayStack;
/** What a file is read as. */
export type Loaded<Given> = Given extends Models ? Given : AtomArray;

export function loaded<Given extends Models | Source>(given: Given): Loaded<Given> {
  return (given instanceof AtomArrayStack ? given : loadStructure(given as Source)) as Loaded<Given>;
}

/** The first model, which has the annotations. */
export function atomsOf(models: Models): AtomArray {
  if (models instanceof AtomArray || models instanceof AtomArrayStack)
    return models instanceof AtomArray ? models : models.atoms;
  throw new UsageError({
    code: "atoms/type",
    problem: "this is neither an AtomArray nor a stack",
    fix: "Read a file with loadStructure.",
  });
}

export const coordsOf = (models: Models): AtomArrayStack["coords"] =>
  models instanceof AtomArrayStack ? models.coords : [atomsOf(models).coord];

/** Of the same kind as `like`. */
export function rebuilt<Kind extends Models>(like: Kind, atoms: AtomArray, [coord, ...later] = coordsOf(like)): Kind {
  const first = coord === atoms.coord ? atoms : atoms.with({}, { coord });
  return (like instanceof AtomArray ? first : new AtomArrayStack(first, later)) as Kind;
}

export const withColumns = <Kind extends Models>(models: Kind, columns: Columns): Kind =>
  rebuilt(models, atomsOf(models).with(columns));

/** The same atoms of every model, by a mask or a list of rows. */
export function applyMask<Kind extends Models>(models: Kind, which: Mask | Rows): Kind {
  return (models instanceof AtomArrayStack ? models.select(which).stack : atomsOf(models).select(which).atoms) as Kind;
}

/** Every model after one motion. */
export function moveAtoms<Kind extends Models>(models: Kind, motion: Motion): Kind {
  return rebuilt(
    models,
    atomsOf(models),
    coordsOf(models).map((coord) => moved(motion, coord)),
  );
}

export function nothingInCommon(what: string): AtomloomError {
  return new AtomloomError({
    code: "complex/nothing-in-common",
    problem: `the structures have no ${what} in common`,
    fix: "Check that they are of the same molecules, and their chains.",
  });
}

import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { BoundedCache, compareText, getOrCreate } from "../../core/collections.js";
import { ParseError, UsageError } from "../../core/errors.js";
import { packagePath, sha256 } from "../../core/files.js";
import { readSource } from "../../formats/bytes.js";
import { readCif } from "../../formats/cif/read.js";
import { hasCifEnding, stemOf } from "../../formats/names.js";
import type { Component } from "../component.js";
import { CcdArchive } from "./archive.js";
import { componentsOf } from "./from-cif.js";

/** The Chemical Component Dictionary, read one component at a time. */
export interface Ccd {
  /** Changes whenever the contents do. */
  readonly hash: string;
  /** The newest change to a component, as YYYY-MM-DD. */
  readonly date: string;
  get(id: string): Component | null;
}

const CACHED_COMPONENTS = 2048;

function cached(hash: string, date: string, read: (id: string) => Component | null): Ccd {
  const cache = new BoundedCache<string, Component | null>(CACHED_COMPONENTS);
  return { hash, date, get: (id) => cache.get(id, () => read(id)) };
}

function fromArchive(path: string): Ccd {
  const archive = new CcdArchive(path);
  return cached(archive.index.hash, archive.index.date, (id) => archive.get(id));
}

/** Files named `<code>.cif` at any depth of the folder take the place of the built-in components of those codes. */
function overlay(folder: string, base: Ccd): Ccd {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(hasCifEnding).sort(compareText);
  if (names.length === 0) {
    throw new UsageError({
      code: "ccd/empty-folder",
      file: folder,
      problem: "there are no component files here",
      fix: "Name each file <code>.cif.",
    });
  }
  const paths = new Map(names.map((name) => [stemOf(name).toUpperCase(), join(folder, name)]));
  const hash = sha256(
    [base.hash, ...[...paths].map(([id, path]) => `${id} ${sha256(readSource(path).bytes)}`)].join("\n"),
  );
  return cached(hash, base.date, (id) => {
    const file = paths.get(id.toUpperCase());
    if (file === undefined) return base.get(id);
    for (const component of componentsOf(readCif(file))) if (component.id === id) return component;
    throw new ParseError({
      code: "ccd/wrong-id",
      file,
      problem: `no _chem_comp.id here is ${id}`,
      fix: "Name the file after its component.",
    });
  });
}

const opened = new Map<string | null, Ccd>();

/** The built-in dictionary; with a folder of component files, that folder over it; with a packed file, that file. */
export function openCcd(path: string | null = null): Ccd {
  return getOrCreate(opened, path, () => {
    if (path === null) return fromArchive(packagePath("data/ccd.bin"));
    if (!existsSync(path)) {
      throw new UsageError({
        code: "ccd/missing",
        file: path,
        problem: "no such dictionary",
        fix: "Check ccd_mirror_path, or leave it out.",
      });
    }
    return statSync(path).isDirectory() ? overlay(path, openCcd()) : fromArchive(path);
  });
}

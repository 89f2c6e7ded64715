import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { BoundedCache, compareText, getOrCreate } from "../../core/collections.js";
import { ParseError, UsageError } from "../../core/errors.js";
import { packagePath, SYNC_FOLDER, sha256 } from "../../core/files.js";
import { Journal } from "../../core/journal.js";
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

/** In a folder, the dictionary that `ccd sync` packs. */
export const PACKED_NAME = "ccd.bin";

/** Files named `<code>.cif` at any depth of the folder take the place of components of its packed dictionary, or of the built-in one. */
function overlay(folder: string): Ccd {
  const isPacked = existsSync(join(folder, PACKED_NAME));
  const base = openCcd(isPacked ? join(folder, PACKED_NAME) : null);
  const below = (name: string): string[] =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory()
      ? readdirSync(join(folder, name), { recursive: true, encoding: "utf8" }).map((inner) => join(name, inner))
      : [name];
  const names = readdirSync(folder)
    .filter((name) => !name.startsWith("."))
    .flatMap(below)
    .filter(hasCifEnding)
    .sort(compareText);
  if (names.length === 0 && isPacked) return base;
  if (names.length === 0) {
    throw new UsageError({
      code: "ccd/empty-folder",
      file: folder,
      problem: "there are no component files here",
      fix: "Name each file <code>.cif.",
    });
  }
  // A user's file wins over one at the place where a sync puts its code.
  const isSynced = (name: string): number => Number(/^\w[/\\](\w+)[/\\]\1\.cif$/.test(name));
  names.sort((a, b) => isSynced(b) - isSynced(a));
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

/** `CCD_MIRROR_PATH`, if `ccd sync` keeps that folder. AtomWorks' mirror there has 2 GB of files, which each worker would hash. */
export function syncedCcd(): string | null {
  const folder = process.env.CCD_MIRROR_PATH;
  const record = folder && join(folder, SYNC_FOLDER, "files");
  return record && Journal.settingsOf(record) !== undefined ? resolve(folder) : null;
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
    return statSync(path).isDirectory() ? overlay(path) : fromArchive(path);
  });
}

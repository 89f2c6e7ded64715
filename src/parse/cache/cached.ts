// When a parse is answered from the cache, and what it is kept under.
import { basename, join, resolve } from "node:path";
import { openCcd } from "../../chemistry/ccd/dictionary.js";
import { cacheFolder } from "../../core/cache-folder.js";
import { compareText, memoize } from "../../core/collections.js";
import { describeFault, faultOf, ParseError } from "../../core/errors.js";
import { sha256, sha256OfFile } from "../../core/files.js";
import { once } from "../../core/lazy.js";
import { hashOf, type NamedBytes } from "../../formats/bytes.js";
import type { Entry } from "../entry.js";
import { isLigandFile } from "../given-ligands.js";
import { CACHE_OPTIONS, type ParseSettings, parseSchema } from "../options.js";
import { chosenAssemblies } from "../steps/assemblies.js";
import { decodeEntry, encodeEntry } from "./record.js";
import { KEY_BYTES, Store } from "./store.js";

/** Raise it when the same file and options would get another entry, so that the records of before are not used. */
const PARSE_REVISION = 2;
/** The name holds the format's version. */
const FOLDER = "structures-1";

type Parse = (file: NamedBytes, settings: ParseSettings) => Entry;

const defaults = once((): Record<string, unknown> => parseSchema.parse({}));
const ligandContents = memoize((ligands: ParseSettings["ligands"]) =>
  Object.entries(ligands).map(([code, text]) => [code, isLigandFile(text) ? sha256OfFile(text) : text]),
);

/** What decides an entry, but for the choice of assemblies. Defaults are left out, so that a new option changes no key. */
export function parseIdentity(settings: ParseSettings): Record<string, unknown> {
  const { preset, build_assembly, ccd_mirror_path, ligands, altloc_seed, ...rest } = settings;
  const stated = Object.entries({ ...rest, altloc_seed: rest.altloc.startsWith("random") ? altloc_seed : null }).filter(
    ([name, value]) => !CACHE_OPTIONS.includes(name) && JSON.stringify(value) !== JSON.stringify(defaults()[name]),
  );
  return {
    // Revision 2 changed only the molecules of `ligands`, so a parse without any keeps its records of revision 1.
    revision: PARSE_REVISION === 2 && Object.keys(ligands).length === 0 ? 1 : PARSE_REVISION,
    ccd: openCcd(ccd_mirror_path).hash,
    ligands: ligandContents(ligands),
    options: Object.fromEntries(stated.sort(([a], [b]) => compareText(a, b))),
  };
}

/** The name counts, because it is the id of a file that states none, and names the member of an archive. */
export function cacheKey(file: NamedBytes, settings: ParseSettings): Buffer {
  const text = JSON.stringify([hashOf(file), basename(file.name), parseIdentity(settings)]);
  return Buffer.from(sha256(text), "hex").subarray(0, KEY_BYTES);
}

export function storeOf({ cache_dir }: Pick<ParseSettings, "cache_dir">): Store {
  return Store.open(join(resolve(cache_dir ?? cacheFolder(process.env)), FOLDER));
}

/** The settings of a run that reads the cache in `folder` unless they say otherwise. */
export function readingCache(settings: ParseSettings, folder: string): ParseSettings {
  const { cache_dir, load_from_cache, save_to_cache } = settings;
  return {
    ...settings,
    cache_dir: cache_dir ?? folder,
    load_from_cache: load_from_cache ?? true,
    save_to_cache: save_to_cache ?? cache_dir !== null,
  };
}

/** A file's record, which has every assembly; null for an entry that records do not hold. */
export function makeRecord(file: NamedBytes, settings: ParseSettings, parse: Parse): Uint8Array | null {
  const entry = parse(file, { ...settings, build_assembly: "all" });
  return entry.isBuilt || entry.laterModels.length > 0 || entry.cifBlock ? null : encodeEntry(entry);
}

const unusable = new WeakSet<Store>();

/** A cache that cannot be used costs time alone. To fail the entry would change a build's examples. */
function orWithout<Result>(store: Store, use: () => Result): Result | null {
  try {
    return use();
  } catch (error) {
    // The plain parse that follows says what is wrong with the file, if it is wrong in what was asked for.
    if (error instanceof ParseError || unusable.has(store)) return null;
    unusable.add(store);
    process.emitWarning(`going on without the cache: ${describeFault(faultOf(error, { file: store.folder }))}`);
    return null;
  }
}

export function parseCached(file: NamedBytes, settings: ParseSettings, parse: Parse): Entry {
  const [loads, saves] = [settings.load_from_cache, settings.save_to_cache].map(
    (stated) => stated ?? settings.cache_dir !== null,
  );
  if (!(loads || saves) || settings.keep_cif_block) return parse(file, settings);
  const store = storeOf(settings);
  const key = cacheKey(file, settings);
  const entry = orWithout(store, () => {
    const found = store.get(key);
    let record = found instanceof Uint8Array && loads ? found : null;
    if (found === "damaged" || (found === null && saves && !unusable.has(store))) {
      record = makeRecord(file, settings, parse);
      if (record) store.add(key, record);
    }
    const choose = (ids: readonly string[]): readonly string[] => chosenAssemblies(ids, settings);
    return record && decodeEntry(record, openCcd(settings.ccd_mirror_path), choose);
  });
  return entry ?? parse(file, settings);
}

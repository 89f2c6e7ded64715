// Keeps a folder for `ccd_mirror_path` up to date: the whole dictionary as one indexed file, or single components.
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CcdArchive, packCcd } from "../chemistry/ccd/archive.js";
import { PACKED_NAME } from "../chemistry/ccd/dictionary.js";
import { componentsOf, readDictionary } from "../chemistry/ccd/from-cif.js";
import { AtomloomError, type Fault, faultOf } from "../core/errors.js";
import { SYNC_FOLDER, sha256, sha256OfFile, writeAtomically } from "../core/files.js";
import { readCif } from "../formats/cif/read.js";
import { stemOf } from "../formats/names.js";
import { MirrorFolder } from "./folder.js";
import { gzipProblem } from "./gzip.js";
import { Http, type HttpOptions, shownAddress } from "./http.js";
import type { OnProgress } from "./pdb.js";
import { Rsync } from "./rsync.js";
import type { Remote } from "./sites.js";

export interface CcdSyncOptions extends HttpOptions {
  readonly onProgress?: OnProgress;
}

export interface CcdSyncReport {
  dictionary?: { readonly count: number; readonly date: string; readonly hash: string; readonly isNew: boolean };
  readonly fetched: string[];
  /** Codes whose file here is the user's, and stays. `--json` prints the report, so the key keeps this name. */
  readonly own: string[];
  unchanged: number;
  readonly faults: Fault[];
}

/** The hash is the same at any quality. This one takes seconds where the best takes minutes. */
const BROTLI_QUALITY = 5;

/** As in PDBeChem, and so in AtomWorks' mirrors. */
const componentName = (code: string): string => `${code[0]}/${code}/${code}.cif`;

function componentProblem(path: string, code: string): string | null {
  try {
    return [...componentsOf(readCif(path))].some(({ id }) => id === code) ? null : `the file does not define ${code}`;
  } catch (error) {
    return faultOf(error).problem;
  }
}

class CcdSync {
  readonly report: CcdSyncReport = { fetched: [], own: [], unchanged: 0, faults: [] };

  constructor(
    private readonly folder: MirrorFolder,
    private readonly remote: Remote,
    private readonly http: Http,
    private readonly options: CcdSyncOptions,
  ) {}

  #absent(what: string): Fault {
    const problem = `${what} is not served here`;
    return {
      code: "sync/absent",
      file: shownAddress(this.remote.address),
      problem,
      fix: "Check the code and the address.",
    };
  }

  /** The files of the dictionary, and what names their version; null if it is the known one. */
  async #fetchWhole(known: string | undefined): Promise<{ files: string[]; stamp: string } | null> {
    const { address, transport } = this.remote;
    if (transport === "rsync") {
      const rsync = new Rsync(this.remote, this.options);
      const listed = (await rsync.list(["?/*/*.cif"])).filter(({ name }) => /^\w\/(\w+)\/\1\.cif$/.test(name));
      if (listed.length === 0) throw new AtomloomError(this.#absent("a folder of components"));
      const stamp = sha256(JSON.stringify(listed));
      if (stamp === known) return null;
      // They stay, so that the next sync fetches only those that have changed.
      const copies = join(this.folder.path, SYNC_FOLDER, "components");
      await rsync.fetch(
        listed.map(({ name }) => name),
        copies,
      );
      return { files: listed.map(({ name }) => join(copies, name)), stamp };
    }
    const path = join(this.folder.incoming, "components.cif.gz");
    const prefix = `${shownAddress(address)} `;
    const found = await this.http.download(`${address}data/monomers/components.cif.gz`, path, {
      check: gzipProblem,
      known: known?.startsWith(prefix) ? known.slice(prefix.length) : undefined,
      resumes: true,
      onBytes: (done, total) => this.options.onProgress?.("MB", Math.floor(done / 1e6), Math.floor(total / 1e6)),
    });
    if (found === "absent") throw new AtomloomError(this.#absent("data/monomers/components.cif.gz"));
    return found === "unchanged" ? null : { files: [path], stamp: prefix + found.validator };
  }

  async whole(): Promise<void> {
    const { folder } = this;
    const path = join(folder.path, PACKED_NAME);
    const packed = join(folder.incoming, PACKED_NAME);
    if (
      existsSync(path) &&
      !folder.kept(PACKED_NAME) &&
      !readFileSync(path).subarray(0, 8).equals(Buffer.from("ATOMLCCD"))
    )
      throw new AtomloomError({
        code: "sync/foreign",
        file: path,
        problem: "no sync wrote this file",
        fix: "Move it away.",
      });
    const found = await this.#fetchWhole(
      folder.isIntact(PACKED_NAME, true) ? folder.kept(PACKED_NAME)?.stamp : undefined,
    );
    if (found) {
      writeAtomically(packed, packCcd(readDictionary(found.files), BROTLI_QUALITY));
      folder.place(packed, PACKED_NAME, found.stamp);
    }
    const { count, date, hash } = new CcdArchive(path).index;
    this.report.dictionary = { count, date, hash, isNew: found !== null };
  }

  /** Into the folder for incoming files. Returns the file's path, or null if the remote has none. */
  async #fetchOne(code: string): Promise<string | null> {
    const { incoming } = this.folder;
    if (this.remote.transport === "rsync") {
      const path = join(incoming, componentName(code));
      if (!existsSync(path)) return null;
      const problem = componentProblem(path, code);
      if (problem) throw new AtomloomError({ code: "sync/damaged", file: code, problem, fix: "Try again later." });
      return path;
    }
    const url = `${this.remote.address}refdata/chem_comp/${code.at(-1)}/${code}/${code}.cif`;
    const path = join(incoming, `${code}.cif`);
    return (await this.http.download(url, path, { check: () => componentProblem(path, code) })) === "absent"
      ? null
      : path;
  }

  async single(codes: readonly string[]): Promise<void> {
    const { folder, report } = this;
    const isUsers = (name: string): boolean => existsSync(join(folder.path, name)) && !folder.isOurs(name);
    const wanted = codes.filter((code) => !isUsers(componentName(code)));
    report.own.push(...codes.filter((code) => !wanted.includes(code)));
    if (this.remote.transport === "rsync" && wanted.length > 0)
      await new Rsync(this.remote, this.options).fetch(wanted.map(componentName), folder.incoming);
    for (const [at, code] of wanted.entries()) {
      try {
        const path = await this.#fetchOne(code);
        const name = componentName(code);
        if (path === null) report.faults.push(this.#absent(`the component ${code}`));
        else if (folder.isIntact(name) && folder.kept(name)?.sha256 === sha256OfFile(path)) report.unchanged++;
        else {
          folder.place(path, name, "");
          report.fetched.push(code);
        }
      } catch (error) {
        if (!faultOf(error).code.startsWith("sync/")) throw error;
        report.faults.push(faultOf(error));
      }
      this.options.onProgress?.("components", at + 1, wanted.length);
    }
  }
}

/** With no `codes` it takes the whole dictionary, and brings up to date the single files that would hide parts of it. */
export function syncCcd(
  destination: string,
  remote: Remote,
  codes: readonly string[] | null,
  options: CcdSyncOptions,
): Promise<CcdSyncReport> {
  return MirrorFolder.writing(destination, async (folder) => {
    const http = new Http(options);
    const sync = new CcdSync(folder, remote, http, options);
    try {
      if (codes === null) await sync.whole();
      const earlier = folder.names.filter((name) => name.endsWith(".cif") && existsSync(join(destination, name)));
      await sync.single(codes ?? earlier.map(stemOf));
      rmSync(folder.incoming, { recursive: true, force: true });
      return sync.report;
    } finally {
      await http.close();
    }
  });
}

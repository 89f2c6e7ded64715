// The archive's entries, whichever way they are served.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { concatMap, defer, from, mergeMap, type Observable, range } from "rxjs";
import { AtomloomError, type Fault } from "../core/errors.js";
import { readText } from "../formats/bytes.js";
import { entryName, extendedEntryName, pdbId } from "../formats/mirror-path.js";
import { stemOf } from "../formats/names.js";
import { isTree, type Tree } from "../formats/yaml.js";
import { gzipProblem } from "./gzip.js";
import { type Http, shownAddress } from "./http.js";
import type { Rsync } from "./rsync.js";

/** An entry that the archive has. */
export interface Offer {
  readonly id: string;
  /** The transport, a space, and what changes when the entry does. */
  readonly stamp: string;
  /** Of its last change, in milliseconds; 0 if unknown. */
  readonly time: number;
  /** Paths at the remote, the likeliest first. */
  readonly places: readonly string[];
  readonly size?: number;
}

export type Arrival = { readonly offer: Offer } & ({ readonly path: string } | { readonly fault: Fault });

export interface Archive {
  /** The released entries, by id. It may leave out those that are not among `ids`. */
  released(ids: readonly string[] | null): Promise<Map<string, Offer>>;
  obsolete(): Promise<Map<string, Offer>>;
  /** For each withdrawn entry, those that took its place. */
  successors(): Promise<Map<string, string[]>>;
  sizeOf(offer: Offer): Promise<number | null>;
  /** Each as a whole gzip file in the folder for incoming files, or else as a fault. */
  fetch(offers: readonly Offer[]): Observable<Arrival>;
}

function notServed({ id }: Offer, address: string): Fault {
  const fix = "Check the id, or try again later or at another --site.";
  return { code: "sync/absent", file: id, problem: `${shownAddress(address)} does not serve this entry`, fix };
}

export class HttpArchive implements Archive {
  #hasHoldings = false;

  constructor(
    private readonly root: string,
    private readonly http: Http,
    private readonly incoming: string,
    private readonly connections: number,
  ) {}

  #unusable(name: string, problem: string): AtomloomError {
    const fix = "Give the archive's root, which holds holdings/ and data/, or name the entries with --pdb-id.";
    return new AtomloomError({
      code: "sync/holdings",
      file: shownAddress(`${this.root}holdings/${name}.json.gz`),
      problem,
      fix,
    });
  }

  /** null if there is no such file. */
  async #holdings(name: string): Promise<Tree | null> {
    const path = join(this.incoming, `${name}.json.gz`);
    if ((await this.http.download(`${this.root}holdings/${name}.json.gz`, path, { check: gzipProblem })) === "absent")
      return null;
    this.#hasHoldings = true;
    try {
      const value: unknown = JSON.parse(readText(path));
      if (isTree(value)) return value;
    } catch {
      // Text that is no JSON gets the same error as JSON of another shape.
    }
    throw this.#unusable(name, "this is no list of entries");
  }

  /** Paths are made from checked ids alone, never taken from the server. */
  #offers(dates: Tree, folder: string): Map<string, Offer> {
    const offers = new Map<string, Offer>();
    for (const [key, date] of Object.entries(dates)) {
      const id = pdbId(key);
      if (id === null) continue;
      const places = [`data/structures/${folder}/mmCIF/${entryName(id)}`, `data/entries/${extendedEntryName(id)}`];
      if (key.length > 4) places.reverse();
      offers.set(id, {
        id,
        stamp: `http ${date}`,
        time: /^\d{4}-/.test(String(date)) ? Date.parse(String(date)) || 0 : 0,
        places,
      });
    }
    return offers;
  }

  async released(ids: readonly string[] | null): Promise<Map<string, Offer>> {
    const name = "released_structures_last_modified_dates";
    // Old snapshots have no holdings, but named entries can still be had. Their stamp is where they came from.
    const dates =
      (await this.#holdings(name)) ?? (ids && Object.fromEntries(ids.map((id) => [id, shownAddress(this.root)])));
    const offers = this.#offers(dates ?? {}, "divided");
    if (offers.size === 0) throw this.#unusable(name, dates ? "it lists no entry" : "there is no such file");
    return offers;
  }

  async obsolete(): Promise<Map<string, Offer>> {
    const name = "obsolete_structures_last_modified_dates";
    const dates = await this.#holdings(name);
    if (!dates) throw this.#unusable(name, "there is no such file");
    return this.#offers(dates, "obsolete");
  }

  async successors(): Promise<Map<string, string[]>> {
    return new Map(
      Object.entries((await this.#holdings("all_removed_entries")) ?? {}).map(([key, facts]) => [
        pdbId(key) ?? key,
        [Object(facts).superseded_by ?? []].flat().flatMap((id: unknown) => pdbId(String(id)) ?? []),
      ]),
    );
  }

  sizeOf({ places }: Offer): Promise<number | null> {
    return this.http.sizeOf(this.root + places[0]);
  }

  async #fetchOne(offer: Offer): Promise<Arrival> {
    const path = join(this.incoming, `${offer.id}.part`);
    try {
      for (const place of offer.places)
        if ((await this.http.download(this.root + place, path, { check: gzipProblem })) !== "absent")
          return { offer, path };
      const fix = "It has no holdings/ either, so check that this is the archive's root.";
      return { offer, fault: { ...notServed(offer, this.root), ...(!this.#hasHoldings && { fix }) } };
    } catch (error) {
      // A fault of this machine's, such as a full disk, would meet every entry.
      if (error instanceof AtomloomError && error.code === "sync/http") return { offer, fault: error.fault };
      throw error;
    }
  }

  fetch(offers: readonly Offer[]): Observable<Arrival> {
    return from(offers).pipe(mergeMap((offer) => this.#fetchOne(offer), this.connections));
  }
}

/** Files in one call of rsync. A kill loses at most these. */
const BATCH = 500;

/** It has released entries alone. */
export class RsyncArchive implements Archive {
  constructor(
    private readonly address: string,
    private readonly rsync: Rsync,
    private readonly incoming: string,
  ) {}

  async released(ids: readonly string[] | null): Promise<Map<string, Offer>> {
    const patterns = ids?.flatMap((id) => [entryName(id), extendedEntryName(id)]) ?? [
      "??/*.cif.gz",
      "??/pdb_????????/structures/pdb_????????.cif.gz",
    ];
    const offers = new Map<string, Offer>();
    for (const { name, size, time } of await this.rsync.list(patterns)) {
      const id = pdbId(stemOf(name));
      if (id && [entryName(id), extendedEntryName(id)].includes(name))
        offers.set(id, { id, stamp: `rsync ${size} ${time}`, time, size, places: [name] });
    }
    if (offers.size > 0 || ids) return offers;
    const fix = "Give the folder that holds the archive's two-letter folders.";
    throw new AtomloomError({ code: "sync/holdings", file: this.address, problem: "there are no entries here", fix });
  }

  obsolete = async (): Promise<Map<string, Offer>> => new Map();
  successors = async (): Promise<Map<string, string[]>> => new Map();
  sizeOf = async ({ size }: Offer): Promise<number | null> => size ?? null;

  async *#fetchBatch(offers: readonly Offer[]): AsyncGenerator<Arrival> {
    await this.rsync.fetch(
      offers.map(({ places }) => places[0]),
      this.incoming,
    );
    for (const offer of offers) {
      const path = join(this.incoming, offer.places[0]);
      if (!existsSync(path)) {
        yield { offer, fault: notServed(offer, this.address) };
        continue;
      }
      const problem = await gzipProblem(path);
      if (problem === null) yield { offer, path };
      else yield { offer, fault: { ...notServed(offer, this.address), code: "sync/damaged", problem } };
    }
  }

  fetch(offers: readonly Offer[]): Observable<Arrival> {
    return range(0, Math.ceil(offers.length / BATCH)).pipe(
      concatMap((batch) => defer(() => this.#fetchBatch(offers.slice(batch * BATCH, (batch + 1) * BATCH)))),
    );
  }
}

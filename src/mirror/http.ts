// Downloads over a network that drops, stalls and refuses.
import { randomInt } from "node:crypto";
import { createWriteStream, existsSync, rmSync, statSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { setTimeout } from "node:timers/promises";
import { type Dispatcher, EnvHttpProxyAgent, request } from "undici";
import { AtomloomError, faultOf } from "../core/errors.js";
import { atomloomVersion, readJson, writeJson } from "../core/files.js";

export interface HttpOptions {
  /** Further tries after a failure. */
  readonly retries: number;
  /** Seconds of silence after which a connection is given up. */
  readonly timeout: number;
}

export interface Wanted {
  /** Why the finished file is no good, if it is not. It is then fetched again. */
  check?(path: string): Promise<string | null> | string | null;
  /** The validator of a copy that is here already. */
  readonly known?: string;
  /** Go on with what an earlier run left at the path. */
  readonly resumes?: boolean;
  onBytes?(done: number, total: number): void;
}

/** `validator` is the ETag or the time of the last change, or "" if the server gives neither. */
export type Downloaded = "absent" | "unchanged" | { readonly validator: string };

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 30_000;
const LONGEST_ASKED_WAIT_MS = 15 * 60_000;
const MOST_REDIRECTS = 10;
const STATUS = {
  ok: 200,
  partial: 206,
  notModified: 304,
  notFound: 404,
  timeout: 408,
  gone: 410,
  badRange: 416,
  tooManyRequests: 429,
};

/** An answer that another try would not change. */
class Refusal extends Error {}

function header({ headers }: Dispatcher.ResponseData, name: string): string | undefined {
  return [headers[name]].flat()[0];
}

/** In seconds, or as a date. */
function askedWait(text: string | undefined): number {
  if (text === undefined) return 0;
  const wait = /^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now();
  return Math.min(wait || 0, LONGEST_ASKED_WAIT_MS);
}

/** Without a password that it may hold. */
export function shownAddress(address: string): string {
  return address.replace(/\/\/[^/@]*@/, "//");
}

export class Http {
  readonly #agent: EnvHttpProxyAgent;
  readonly #name = `atomloom/${atomloomVersion()}`;
  /** A server that asks one connection to wait means all of them. */
  #quietUntil = 0;

  constructor(private readonly options: HttpOptions) {
    const timeout = 1000 * options.timeout;
    this.#agent = new EnvHttpProxyAgent({
      headersTimeout: timeout,
      bodyTimeout: timeout,
      connectTimeout: timeout,
      proxyTunnel: false,
    });
  }

  /** The answer at the end of any redirects. One that says to try again, or that is a refusal, is thrown. */
  async #ask(
    address: string,
    method: "GET" | "HEAD",
    headers: Record<string, string>,
  ): Promise<Dispatcher.ResponseData> {
    let url = new URL(address);
    for (let hop = 0; hop <= MOST_REDIRECTS; hop++) {
      const response = await request(url, {
        method,
        headers: { "user-agent": this.#name, ...headers },
        dispatcher: this.#agent,
      });
      const status = response.statusCode;
      const location = header(response, "location");
      if ([STATUS.ok, STATUS.partial].includes(status)) return response;
      await response.body.dump();
      if ([STATUS.notModified, STATUS.notFound, STATUS.gone, STATUS.badRange].includes(status)) return response;
      if (status < 400 && location !== undefined) {
        const next = new URL(location, url);
        if (![url.protocol, "https:"].includes(next.protocol)) throw new Refusal(`it redirects to ${next.protocol}`);
        url = next;
      } else if (status === STATUS.timeout || status === STATUS.tooManyRequests || status >= 500) {
        this.#quietUntil = Math.max(this.#quietUntil, Date.now() + askedWait(header(response, "retry-after")));
        throw new Error(`the server answers ${status}`);
      } else throw new Refusal(`the server answers ${status}`);
    }
    throw new Refusal("it redirects without end");
  }

  /** A try that takes `progress` further than any before it starts the count of failures again. */
  async #retrying<Result>(url: string, attempt: () => Promise<Result>, progress = (): number => 0): Promise<Result> {
    for (let failures = 0, best = progress(); ; failures++) {
      while (Date.now() < this.#quietUntil) await setTimeout(this.#quietUntil - Date.now());
      try {
        return await attempt();
      } catch (cause) {
        if (cause instanceof AtomloomError) throw cause;
        if (progress() > best) {
          best = progress();
          // The loop's step makes it 0.
          failures = -1;
        }
        if (cause instanceof Refusal || failures >= this.options.retries) {
          const { message, code } = cause as NodeJS.ErrnoException;
          const problem = `${message || code}${failures > 0 ? `, after ${failures + 1} tries` : ""}`;
          const fix = "Check the address and HTTPS_PROXY, and run the command again.";
          throw new AtomloomError({ code: "sync/http", file: shownAddress(url), problem, fix }, { cause });
        }
        // The jitter keeps connections that failed together from coming back together.
        await setTimeout(Math.min(FIRST_WAIT_MS * 2 ** failures, LONGEST_WAIT_MS) * (1 + randomInt(50) / 100));
      }
    }
  }

  /** null if the server does not say. */
  sizeOf(url: string): Promise<number | null> {
    return this.#retrying(url, async () => {
      const response = await this.#ask(url, "HEAD", {});
      await response.body.dump();
      return response.statusCode === STATUS.ok ? Number(header(response, "content-length")) || null : null;
    }).catch(() => null);
  }

  /** `path` is a place for an unfinished file. The caller gives it its name. */
  async download(url: string, path: string, { check, known, resumes, onBytes }: Wanted = {}): Promise<Downloaded> {
    const note = `${path}.json`;
    const begun = resumes ? readJson<{ url: string; validator: string }>(note) : undefined;
    let validator = begun?.url === url ? begun.validator : "";
    // Without a validator, the rest might be that of another file.
    const held = (): number => (validator && existsSync(path) ? statSync(path).size : 0);
    const attempt = async (): Promise<Downloaded> => {
      const from = held();
      const condition = known && { [known.startsWith('"') ? "if-none-match" : "if-modified-since"]: known };
      const response = await this.#ask(
        url,
        "GET",
        from > 0 ? { range: `bytes=${from}-`, "if-range": validator } : condition || {},
      );
      const status = response.statusCode;
      if (status === STATUS.notFound || status === STATUS.gone) return "absent";
      if (status === STATUS.notModified && known) return "unchanged";
      const isRest = status === STATUS.partial && header(response, "content-range")?.startsWith(`bytes ${from}-`);
      if (status !== STATUS.ok && !isRest) {
        validator = "";
        await response.body.dump();
        throw new Error(`the server answers ${status} to a request for the rest`);
      }
      const tag = header(response, "etag");
      if (!isRest) {
        rmSync(path, { force: true });
        validator = (tag?.startsWith('"') ? tag : header(response, "last-modified")) ?? "";
        if (resumes) writeJson(note, { url, validator });
      }
      let done = isRest ? from : 0;
      const total = done + Number(header(response, "content-length") ?? Number.NaN);
      const file = createWriteStream(path, { flags: "a" });
      // A broken connection is thrown only when all that came before it is on disk.
      let broken: unknown;
      async function* chunks(): AsyncGenerator<Uint8Array> {
        const source = response.body[Symbol.asyncIterator]();
        try {
          for (;;) {
            const next = await source.next().catch((error: unknown) => {
              broken = error;
            });
            if (!next || next.done) return;
            done += next.value.length;
            onBytes?.(done, total);
            yield next.value;
          }
        } finally {
          await source.return?.();
        }
      }
      await pipeline(chunks, file).catch((cause) => {
        throw new AtomloomError(faultOf(cause, { file: path }), { cause });
      });
      if (broken) throw broken;
      const problem = await check?.(path);
      rmSync(note, { force: true });
      if (!problem) return { validator };
      rmSync(path);
      throw new Error(problem);
    };
    return this.#retrying(url, attempt, held);
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }
}

// The rsync program, as a way to list and to fetch.
import { spawn } from "node:child_process";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { AtomloomError, UsageError } from "../core/errors.js";
import type { HttpOptions } from "./http.js";
import type { Remote } from "./sites.js";

/** Exit codes of a broken or refused connection. */
const TRANSIENT = [5, 10, 12, 30, 35];
/** Some files were not transferred, or have gone. */
const PARTIAL = [23, 24];
/** rsync's exit code for a signal, which stands in when it dies of one and has no code. */
const SIGNALLED = 20;

export interface Listed {
  readonly name: string;
  readonly size: number;
  /** Milliseconds since 1970. */
  readonly time: number;
}

export class Rsync {
  constructor(
    private readonly remote: Remote,
    private readonly options: HttpOptions,
  ) {}

  async #once(
    args: readonly string[],
    lines: readonly string[],
  ): Promise<[status: number, out: string, errors: string]> {
    const { port } = this.remote;
    const timeout = Math.ceil(this.options.timeout);
    const common = [
      "--no-motd",
      "--copy-links",
      `--timeout=${timeout}`,
      `--contimeout=${timeout}`,
      ...(port ? [`--port=${port}`] : []),
    ];
    // A listing's times are in the local zone, and its sizes in the local style.
    const child = spawn("rsync", [...common, ...args], { env: { ...process.env, TZ: "UTC", LC_ALL: "C" } });
    const stop = (): boolean => child.kill();
    process.on("exit", stop);
    child.stdin.on("error", () => undefined).end(lines.map((line) => `${line}\n`).join(""));
    const ended = new Promise<number>((done, failed) =>
      child.on("error", failed).on("close", (code) => done(code ?? SIGNALLED)),
    );
    try {
      return await Promise.all([ended, text(child.stdout), text(child.stderr)]);
    } catch (cause) {
      const fix = "Install it, or use HTTPS by leaving out the rsync flags.";
      throw new UsageError({ code: "sync/no-rsync", problem: "rsync cannot be run", fix }, { cause });
    } finally {
      process.off("exit", stop);
    }
  }

  async #run(args: readonly string[], lines: readonly string[], accepted: readonly number[]): Promise<string> {
    for (let tried = 0; ; tried++) {
      const [status, out, errors] = await this.#once(args, lines);
      if (status === 0 || accepted.includes(status)) return out;
      if (!TRANSIENT.includes(status) || /unknown module|auth failed/i.test(errors) || tried >= this.options.retries) {
        throw new AtomloomError({
          code: "sync/rsync",
          file: this.remote.address,
          problem: `rsync failed with ${status}: ${errors.trim().split("\n")[0]}`,
          fix: "Check the address, the port and the disk. Firewalls often block rsync, and HTTPS then still works.",
        });
      }
      await setTimeout(Math.min(500 * 2 ** tried, 30_000));
    }
  }

  /** The files whose paths match a pattern. A listing with a gap is an error, for it would make entries seem withdrawn. */
  async list(patterns: readonly string[]): Promise<Listed[]> {
    const rules = patterns.flatMap((pattern) =>
      pattern.split("/").map((_, at, all) => `/${all.slice(0, at + 1).join("/")}${at + 1 < all.length ? "/" : ""}`),
    );
    const args = ["--list-only", "--recursive", "--include-from=-", "--exclude=*", this.remote.address];
    const out = await this.#run(args, [...new Set(rules)], []);
    return [...out.matchAll(/^-\S{9} +([\d,]+) (\S+) (\S+) (.+)$/gm)].map(([, size, day, time, name]) => ({
      name,
      size: Number(size.replaceAll(",", "")),
      time: Date.parse(`${day.replaceAll("/", "-")}T${time}Z`),
    }));
  }

  /** Puts the files below `folder` under their own paths. One that could not be had is absent afterwards. */
  async fetch(names: readonly string[], folder: string): Promise<void> {
    const args = [
      "--times",
      "--omit-dir-times",
      "--chmod=u+rwX",
      "--files-from=-",
      this.remote.address,
      `${resolve(folder)}/`,
    ];
    await this.#run(args, names, PARTIAL);
  }
}

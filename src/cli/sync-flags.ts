// What the commands that download share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { listSome } from "../core/collections.js";
import type { OnProgress, SyncReport } from "../mirror/pdb.js";
import { SITES } from "../mirror/sites.js";
import { jsonOption, wholeNumber } from "./arguments.js";
import { counted, megabytes, tell } from "./output.js";
import { Progress } from "./progress.js";

export const CONNECTIONS = 4;

function seconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= 86_400) return Number(text);
  throw new InvalidArgumentError("Give a number of seconds above 0.");
}

export function addNetworkOptions(command: Command): Command {
  return command
    .option("--retries <n>", "further tries after a failure", wholeNumber(0), 6)
    .option("--timeout <seconds>", "the silence after which a connection is given up", seconds, 30)
    .addOption(jsonOption());
}

export function addRemoteOptions(command: Command): Command {
  return addNetworkOptions(
    command
      .option("--remote <address>", "an archive's http(s) root, which holds holdings/ and data/, or an rsync folder")
      .addOption(new Option("--site <site>", "a public site (default: wwpdb)").choices(Object.keys(SITES)))
      .option("--rsync", "use rsync in place of HTTPS")
      .option("--port <n>", "rsync's port (default: the site's own)", wholeNumber(1))
      .option("--snapshot <date>", "the archive as it was on a snapshot's date, such as 20260101"),
  );
}

/** A bar for each step in turn. */
export async function withProgress<Result>(work: (onProgress: OnProgress) => Promise<Result>): Promise<Result> {
  let bar: Progress | undefined;
  let shown = "";
  try {
    return await work((step, done, total) => {
      if (!(total > 0)) return;
      if (step !== shown) {
        bar?.stop();
        bar = new Progress(total, Math.max(0, done - 1), step);
        shown = step;
      }
      bar?.show(done);
    });
  } finally {
    bar?.stop();
  }
}

/** Tells the notes, and returns the result's line. */
export function describeSync(
  report: SyncReport,
  folder: string,
  flags: { dryRun?: boolean; delete?: boolean },
): string {
  const { fetched, deleted, withdrawn, unchanged, bytes } = report;
  for (const [id, later] of Object.entries(report.superseded))
    tell(`note: ${id} is superseded by ${later.join(" and ")}`);
  if (report.replaced.length > 0)
    tell(
      `note: the archive's files ${flags.dryRun ? "would replace" : "replaced"} others that no sync wrote: ${listSome(report.replaced)}`,
    );
  if (withdrawn.length > 0) {
    const why = flags.delete
      ? "No sync wrote them as they are, so they stay."
      : "Add --delete to remove those that a sync wrote.";
    tell(`note: no longer in the archive: ${listSome(withdrawn)}. ${why}`);
  }
  const entries = (ids: readonly string[]): string =>
    `${counted(ids.length, "entry", "entries")}${ids.length > 0 ? ` (${listSome(ids)})` : ""}`;
  return flags.dryRun
    ? `Would fetch ${entries(fetched)} and delete ${entries(deleted)}; found ${unchanged} up to date in ${folder}`
    : `Fetched ${counted(fetched.length, "entry", "entries")} (${megabytes(bytes)}) and deleted ${deleted.length}; found ${unchanged} up to date in ${folder}`;
}

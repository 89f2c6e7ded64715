import type { Command } from "commander";
import { type SyncOptions, syncPdb, verifyMirror } from "../mirror/pdb.js";
import { PDB_IDS, readSelection } from "../mirror/selection.js";
import { chooseRemote, type RemoteFlags } from "../mirror/sites.js";
import { folderOr, jsonOption, repeated, wholeNumber } from "./arguments.js";
import { counted, reportFaults, tidyOnSignal } from "./output.js";
import { addRemoteOptions, CONNECTIONS, describeSync, withProgress } from "./sync-flags.js";

interface Flags extends SyncOptions, RemoteFlags {
  pdbId?: string[];
  pdbIdsFile?: string;
  json?: boolean;
}

async function sync(given: string | undefined, flags: Flags): Promise<void> {
  const folder = folderOr(given, "PDB_MIRROR_PATH");
  const ids = readSelection(PDB_IDS, flags.pdbId, flags.pdbIdsFile);
  const remote = chooseRemote(flags);
  tidyOnSignal(folder, "Stopped. Run the same command again to go on from here.");
  const report = await withProgress((onProgress) => syncPdb(folder, remote, ids, { ...flags, onProgress }));
  reportFaults(report, describeSync(report, folder, flags), flags.json);
}

async function verify(given: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const folder = folderOr(given, "PDB_MIRROR_PATH");
  const verdict = await withProgress((onProgress) => verifyMirror(folder, onProgress));
  const { files, faults, unrecorded } = verdict;
  const note = unrecorded > 0 ? `; ${unrecorded} came from no sync, and were checked as gzip alone` : "";
  reportFaults(verdict, `${files - faults.length} of ${counted(files, "file")} in ${folder} are whole${note}`, json);
}

export function register(program: Command): void {
  const pdb = program
    .command("pdb")
    .summary("keep a mirror of the PDB")
    .description("Keeps a mirror of the PDB's mmCIF entries.");
  addRemoteOptions(
    pdb
      .command("sync")
      .description("Fetches the entries that are new or changed: all of them, or those that are named.")
      .argument("[dest]", "the mirror's folder (default: PDB_MIRROR_PATH)")
      .option("--pdb-id <id>", "an entry, as 1abc or pdb_00001abc; repeatable", repeated)
      .option("--pdb-ids-file <file>", "a file of ids, one a line")
      .option("--obsolete", "take obsolete entries too")
      .option("--follow-superseded", "for a named entry that is obsolete, take those that replace it")
      .option("--delete", "remove the entries that have left the archive, if a sync wrote them")
      .option("--checksum", "read the files that are here, to find the damaged")
      .option("--dry-run", "say what would be done, and change nothing")
      .option("--connections <n>", "downloads at once", wholeNumber(1), CONNECTIONS),
  ).action(sync);
  pdb
    .command("verify")
    .description("Reads every entry of a mirror, and compares it with what was fetched. It needs no network.")
    .argument("[dest]", "the mirror's folder (default: PDB_MIRROR_PATH)")
    .addOption(jsonOption())
    .action(verify);
}

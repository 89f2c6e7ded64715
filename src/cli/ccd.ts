import type { Command } from "commander";
import { listSome } from "../core/collections.js";
import { type CcdSyncOptions, syncCcd } from "../mirror/ccd.js";
import { CCD_CODES, readSelection } from "../mirror/selection.js";
import { chooseRemote, PDBECHEM, type RemoteFlags } from "../mirror/sites.js";
import { folderOr, repeated } from "./arguments.js";
import { counted, reportFaults, tell, tidyOnSignal } from "./output.js";
import { addRemoteOptions, withProgress } from "./sync-flags.js";

interface Flags extends CcdSyncOptions, RemoteFlags {
  ccdCode?: string[];
  ccdCodesFile?: string;
  json?: boolean;
}

async function sync(given: string | undefined, flags: Flags): Promise<void> {
  const folder = folderOr(given, "CCD_MIRROR_PATH");
  const codes = readSelection(CCD_CODES, flags.ccdCode, flags.ccdCodesFile);
  const remote = chooseRemote(flags, PDBECHEM);
  tidyOnSignal(folder, "Stopped. Run the same command again to go on from here.");
  const report = await withProgress((onProgress) => syncCcd(folder, remote, codes, { ...flags, onProgress }));
  const { dictionary, fetched, unchanged, own: usersCodes } = report;
  if (usersCodes.length > 0) tell(`note: your own files stay for ${listSome(usersCodes)}`);
  const what = dictionary
    ? `${dictionary.isNew ? "Packed" : "Up to date:"} ${counted(dictionary.count, "component")}, newest change ${dictionary.date}, hash ${dictionary.hash.slice(0, 16)}`
    : `Fetched ${counted(fetched.length, "component")}, and found ${unchanged} up to date`;
  reportFaults(report, `${what}. Parse with ccd_mirror_path=${folder}`, flags.json);
}

export function register(program: Command): void {
  const ccd = program.command("ccd").summary("keep a newer Chemical Component Dictionary");
  addRemoteOptions(
    ccd
      .command("sync")
      .description("Packs the whole dictionary into DEST/ccd.bin, or fetches the components that are named.")
      .argument("[dest]", "the folder (default: CCD_MIRROR_PATH)")
      .option("--ccd-code <code>", "a component; repeatable", repeated)
      .option("--ccd-codes-file <file>", "a file of codes, one a line"),
  ).action(sync);
}

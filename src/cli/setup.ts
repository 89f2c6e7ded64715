import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { AtomloomError, describeFault } from "../core/errors.js";
import { type PackOptions, type PackRecord, setUpPack } from "../mirror/packs.js";
import { syncPdb } from "../mirror/pdb.js";
import { PDB_IDS, readSelection } from "../mirror/selection.js";
import { chooseRemote, type RemoteFlags } from "../mirror/sites.js";
import { counted, print, printJson, reportFaults, tell, tidyOnSignal } from "./output.js";
import { addNetworkOptions, addRemoteOptions, CONNECTIONS, describeSync, withProgress } from "./sync-flags.js";

interface Flags extends PackOptions, RemoteFlags {
  testsDataDir: string;
  json?: boolean;
}

/** AtomWorks' exit codes. */
const EXIT_OF_TESTS = { noList: 3, noArchive: 4 } as const;

async function fetchPack(pack: "metadata" | "tests", folder: string, flags: Flags): Promise<PackRecord> {
  tidyOnSignal(folder, "Stopped. Run the same command again to go on from here.");
  const record = await withProgress((onProgress) => setUpPack(pack, folder, { ...flags, onProgress }));
  if (!flags.json)
    print(
      `${record.isNew ? "Unpacked" : "Up to date:"} ${counted(Object.keys(record.files).length, "file")} in ${folder}, from an archive of SHA-256 ${record.sha256}`,
    );
  return record;
}

async function metadata(folder: string, flags: Flags): Promise<void> {
  const { source, sha256, files } = await fetchPack("metadata", folder, flags);
  const tables = Object.keys(files)
    .filter((name) => name.endsWith(".parquet"))
    .map((name) => join(folder, name));
  if (flags.json) printJson({ source, sha256, tables });
  else for (const table of tables) print(`  ${table}`);
}

async function tests(flags: Flags): Promise<void> {
  const folder = flags.testsDataDir;
  const remote = chooseRemote(flags);
  const { source, sha256 } = await fetchPack("tests", folder, flags);
  const list = join(folder, "shared", "test_pdb_ids.txt");
  const mirror = join(folder, "pdb");
  if (!existsSync(list)) {
    tell(`error: ${list}: the pack has no list of entries. Check its address.`);
    process.exitCode = EXIT_OF_TESTS.noList;
    return;
  }
  const ids = readSelection(PDB_IDS, [], list);
  try {
    // The list is older than the archive, so some of its entries may be obsolete.
    const options = { ...flags, connections: CONNECTIONS, obsolete: remote.transport === "http" };
    const report = await withProgress((onProgress) => syncPdb(mirror, remote, ids, { ...options, onProgress }));
    const result = { source, sha256, ...report };
    reportFaults(result, describeSync(report, mirror, {}), flags.json);
    if (report.fetched.length + report.unchanged === 0) process.exitCode = EXIT_OF_TESTS.noArchive;
  } catch (error) {
    if (!(error instanceof AtomloomError && ["sync/http", "sync/rsync", "sync/holdings"].includes(error.code)))
      throw error;
    tell(`error: ${describeFault(error.fault)}`);
    process.exitCode = EXIT_OF_TESTS.noArchive;
  }
}

export function register(program: Command): void {
  const setup = program.command("setup").summary("fetch AtomWorks' published tables, or its test data");
  const pack = (name: string, description: string): Command =>
    setup
      .command(name)
      .description(description)
      .option("--keep-archive", "keep the .tar.gz in the folder")
      .option("--url <address>", "the archive's address (default: AtomWorks' latest)")
      .option("--sha256 <hash>", "what the archive's hash must be");
  addNetworkOptions(pack("metadata", "Fetches and unpacks the tables of the PDB's units and interfaces."))
    .argument("<dir>", "the folder to unpack into")
    .action(metadata);
  addRemoteOptions(pack("tests", "Fetches and unpacks the test pack, and syncs the entries that it lists into pdb/."))
    .option("--tests-data-dir <dir>", "the folder to unpack into", "tests/data")
    .action(tests);
}

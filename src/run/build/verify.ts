// Checks a build against its manifest.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Fault, UsageError } from "../../core/errors.js";
import { readJson, sha256OfFile } from "../../core/files.js";
import { archiveMember } from "../../formats/names.js";
import { FAILURES_FILE, readFailures } from "../failure.js";
import {
  BUILD_FORMAT_VERSION,
  isShardName,
  MANIFEST_FILE,
  type Manifest,
  PROGRESS_FOLDER,
  type ShardRecord,
  shardCount,
  shardName,
} from "./manifest.js";

/** What is wrong with a shard's file, or null. With `isRead` false only its size is checked, and not its hash. */
export function shardProblem(folder: string, { name, size, sha256 }: ShardRecord, isRead = true): string | null {
  const found = statSync(join(folder, name), { throwIfNoEntry: false })?.size;
  if (found === undefined) return "the shard is missing";
  if (found !== size) return `the shard has ${found} bytes, where ${size} were written`;
  return isRead && sha256OfFile(join(folder, name)) !== sha256 ? "the shard's contents have changed" : null;
}

/** Whether a file that a build read is now another, or gone. `name` is as in the manifest. */
export function hasInputChanged(source: string | null, name: string, hash: string): boolean {
  const path = resolve(source ?? ".", name);
  const file = archiveMember(path)?.archive ?? path;
  return !existsSync(file) || sha256OfFile(file) !== hash;
}

export interface Verdict {
  readonly examples: number;
  readonly shards: number;
  readonly faults: readonly Fault[];
}

const AGAIN = "Run the build's command again, which makes what is missing or damaged.";

function countRedraws(folder: string): number | null {
  try {
    return readFailures(folder).filter(({ attempt }) => attempt === 0).length;
  } catch {
    return null;
  }
}

function changedInputs({ inputs, config: { source } }: Manifest): Fault[] {
  return Object.entries(inputs)
    .filter(([name, hash]) => hasInputChanged(source, name, hash))
    .map(([name]) => ({
      code: "verify/input",
      file: resolve(source ?? ".", name),
      problem: "this input has changed or gone",
      fix: "Restore it, or build again with --overwrite.",
    }));
}

/** `onShard` is told of each shard when it has been read. */
export function verifyBuild(folder: string, withInputs: boolean, onShard?: (of: number) => void): Verdict {
  const faults: Fault[] = [];
  const addFault = (code: string, name: string, problem: string, fix = AGAIN): number =>
    faults.push({ code: `verify/${code}`, file: join(folder, name), problem, fix });
  const manifest = readJson<Manifest>(join(folder, MANIFEST_FILE));
  if (!manifest?.config || !Array.isArray(manifest.shards)) {
    if (existsSync(join(folder, MANIFEST_FILE)))
      addFault("manifest", MANIFEST_FILE, "this is no whole manifest of a build", "Build again with --overwrite.");
    else if (existsSync(join(folder, PROGRESS_FOLDER))) addFault("unfinished", "", "the build is not finished");
    else {
      const fix = "Give the --out of atomloom build; for a mirror, use atomloom pdb verify.";
      throw new UsageError({ code: "verify/no-build", file: folder, problem: "there is no build here", fix });
    }
    return { examples: 0, shards: 0, faults };
  }
  const { config, shards, format_version } = manifest;
  if (format_version > BUILD_FORMAT_VERSION) {
    const problem = `the build has the newer format ${format_version}`;
    throw new UsageError({ code: "verify/newer", file: folder, problem, fix: "Upgrade atomloom." });
  }
  const isInPlace = ({ name, first_position, examples }: ShardRecord, at: number): boolean =>
    name === shardName(at) &&
    first_position === at * config.shard_size &&
    examples === Math.min(config.shard_size, config.examples - first_position);
  if (shards.length !== shardCount(config) || !shards.every(isInPlace))
    addFault(
      "manifest",
      MANIFEST_FILE,
      `its shards are not those of ${config.examples} examples`,
      "Build again with --overwrite.",
    );
  for (const shard of shards.filter(isInPlace)) {
    const problem = shardProblem(folder, shard);
    if (problem) addFault("shard", shard.name, problem);
    onShard?.(shards.length);
  }
  const listed = new Set(shards.map(({ name }) => name));
  for (const name of readdirSync(folder).filter((entry) => isShardName(entry) && !listed.has(entry)))
    addFault("stray", name, "the manifest lists no such shard", "Move it away, so that no reader takes it for one.");
  if (!existsSync(join(folder, FAILURES_FILE)) || countRedraws(folder) !== manifest.redrawn_positions)
    addFault(
      "log",
      FAILURES_FILE,
      `the log should list ${manifest.redrawn_positions} redrawn positions`,
      "Remove it, and run the build's command again.",
    );
  if (withInputs) for (const fault of changedInputs(manifest)) faults.push(fault);
  return { examples: config.examples, shards: shards.length, faults };
}

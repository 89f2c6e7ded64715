// Unpacks a .tar.gz so that nothing lands outside its folder.
import {
  copyFileSync,
  createReadStream,
  createWriteStream,
  existsSync,
  realpathSync,
  renameSync,
  rmSync,
} from "node:fs";
import { dirname, join, posix, relative, sep } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { extract } from "tar-stream";
import { AtomloomError, faultOf } from "../core/errors.js";
import { makeFolder, SYNC_FOLDER, sha256OfFile } from "../core/files.js";

function unsafe(source: string, problem: string): AtomloomError {
  return new AtomloomError({
    code: "setup/unsafe",
    file: source,
    problem,
    fix: "Nothing was unpacked. Check where it came from.",
  });
}

function insideName(name: string, source: string): string {
  const path = posix.normalize(name);
  if (/^(\/|\.\.(\/|$)|[a-z]:)|\\/i.test(path) || path.split("/")[0].toLowerCase() === SYNC_FOLDER)
    throw unsafe(source, `the archive names ${name}, which is outside its folder`);
  return path;
}

/** No link is made, so none can lead out: one to a file of the archive becomes a copy. */
async function extractTo(archive: string, staging: string, source: string): Promise<string[]> {
  const names = new Set<string>();
  const links = new Map<string, string>();
  const members = extract();
  const reading = pipeline(createReadStream(archive), createGunzip(), members);
  // Its failure also ends the loop below.
  reading.catch(() => undefined);
  for await (const member of members) {
    const { type, linkname } = member.header;
    const name = insideName(member.header.name, source);
    if (type === "file" || type === "contiguous-file") {
      makeFolder(dirname(join(staging, name)));
      await pipeline(member, createWriteStream(join(staging, name)));
      names.add(name);
      continue;
    }
    member.resume();
    if (type === "link" || type === "symlink") {
      const base = type === "link" || linkname?.startsWith("/") ? "" : posix.dirname(name);
      links.set(name, insideName(posix.join(base, linkname ?? ""), source));
    } else if (type !== "directory") throw unsafe(source, `${name} in the archive is a ${type}`);
  }
  await reading;
  for (const [name, target] of links) {
    if (!names.has(target))
      throw unsafe(source, `${name} in the archive links to ${target}, which is not one of its files`);
    makeFolder(dirname(join(staging, name)));
    copyFileSync(join(staging, target), join(staging, name));
    names.add(name);
  }
  return [...names];
}

type Hashes = Readonly<Record<string, string>>;

/** A file may be replaced only if it is one that an archive had. Any other is damaged, or holds a user's work. */
export function refuseToReplace(folder: string, names: readonly string[], ...known: Hashes[]): void {
  for (const name of names) {
    const file = join(folder, name);
    if (!existsSync(file)) continue;
    const problem = "this file differs from the archive's, and is not replaced";
    const hash = sha256OfFile(file);
    if (!known.some((hashes) => hashes[name] === hash))
      throw new AtomloomError({
        code: "setup/changed",
        file,
        problem,
        fix: "Move or remove it, and run the command again.",
      });
  }
}

/** The files get their names only when the whole archive has been read. `source` is for messages. */
export async function unpackInto(archive: string, folder: string, source: string, earlier: Hashes): Promise<Hashes> {
  const staging = join(folder, SYNC_FOLDER, "unpacking");
  rmSync(staging, { recursive: true, force: true });
  try {
    const names = await extractTo(archive, staging, source).catch((cause: Error) => {
      if (faultOf(cause).code !== "internal") throw cause;
      throw new AtomloomError({
        code: "setup/archive",
        file: source,
        problem: `this is no whole tar archive (${cause.message})`,
        fix: "Check the address.",
      });
    });
    if (names.length === 0)
      throw new AtomloomError({
        code: "setup/archive",
        file: source,
        problem: "the archive holds no file",
        fix: "Check the address.",
      });
    for (const name of names) {
      let parent = dirname(join(folder, name));
      while (!existsSync(parent)) parent = dirname(parent);
      if (relative(realpathSync(folder), realpathSync(parent)).split(sep)[0] === "..")
        throw unsafe(source, `${parent} is a link that would take ${name} out of the folder`);
    }
    const hashes = Object.fromEntries(names.map((name) => [name, sha256OfFile(join(staging, name))]));
    refuseToReplace(folder, names, earlier, hashes);
    for (const name of names) {
      makeFolder(dirname(join(folder, name)));
      renameSync(join(staging, name), join(folder, name));
    }
    return hashes;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

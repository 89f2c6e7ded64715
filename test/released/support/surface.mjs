// Every name that a user's program, command or config may hold.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { inScratch } from "./files.mjs";
import { configSurface } from "./surface-configs.mjs";
import { librarySurface } from "./surface-library.mjs";

function commandSurface({ main }) {
  const script = fileURLToPath(new URL("surface-commands.mjs", import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [script, main], { encoding: "utf8" }));
}

/** The names of each subject, with spaces between them. */
export async function surfaceOf(product) {
  const surface = {
    ...librarySurface(product),
    ...commandSurface(product),
    ...(await inScratch((folder) => configSurface(product, folder))),
  };
  return Object.fromEntries(Object.entries(surface).map(([subject, names]) => [subject, names.join(" ")]));
}

/** A line for each name that `released` has and `today` lacks. */
export function lostNames(released, today) {
  return Object.entries(released).flatMap(([subject, names]) => {
    const kept = new Set(today[subject]?.split(" "));
    return names.split(" ").flatMap((name) => (kept.has(name) ? [] : [`${subject}: ${name}`]));
  });
}

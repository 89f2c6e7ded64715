import { homedir } from "node:os";
import { join } from "node:path";

/** `ATOMLOOM_CACHE`, or `atomloom` in the user's cache folder. */
export function cacheFolder(variables: Readonly<Record<string, string | undefined>>): string {
  const usual =
    process.platform === "darwin"
      ? join(homedir(), "Library", "Caches")
      : variables.LOCALAPPDATA || join(homedir(), ".cache");
  return variables.ATOMLOOM_CACHE || join(variables.XDG_CACHE_HOME || usual, "atomloom");
}

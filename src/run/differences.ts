import { isTree } from "../formats/yaml.js";
import { CACHE_OPTIONS } from "../parse/options.js";

/** Characters of the old and the new value together. */
const LONGEST_SHOWN = 60;

/** How settings have changed. Keys that the earlier ones lack come from a newer release, whose defaults change nothing. */
export function differences(earlier: unknown, now: unknown, path: string): string[] {
  if (Array.isArray(earlier) && Array.isArray(now) && earlier.length === now.length && earlier.some(isTree))
    return earlier.flatMap((item, at) => differences(item, now[at], `${path}.${at}`));
  // The keys of `ligands` are the user's, so a new one is a change.
  if (isTree(earlier) && isTree(now) && !path.endsWith(".ligands"))
    return Object.keys(earlier)
      .filter((key) => !CACHE_OPTIONS.includes(key))
      .flatMap((key) => differences(earlier[key], now[key], path ? `${path}.${key}` : key));
  const [was, is] = [earlier, now].map((value) => JSON.stringify(value) ?? "unset");
  if (was === is) return [];
  return [was.length + is.length > LONGEST_SHOWN ? `${path} differs` : `${path} was ${was} and is now ${is}`];
}

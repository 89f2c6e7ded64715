import { atomloomVersion } from "../../../core/files.js";

/** The process that answers. */
export function about(): { version: string; node: string; pid: number; residentBytes: number } {
  return {
    version: atomloomVersion(),
    node: process.versions.node,
    pid: process.pid,
    residentBytes: process.memoryUsage.rss(),
  };
}

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll } from "vitest";

fc.configureGlobal({ seed: 20261220, numRuns: 100 });

const cache = mkdtempSync(join(tmpdir(), "atomloom-cache-"));
process.env.ATOMLOOM_CACHE = cache;
afterAll(() => rmSync(cache, { recursive: true, force: true }));
process.env.ORT_DISABLE_TELEMETRY = "1";
delete process.env.CCD_MIRROR_PATH;
// Tests talk only to their own servers.
for (const name of ["http_proxy", "https_proxy", "no_proxy", "rsync_proxy"])
  for (const own of [name, name.toUpperCase()]) delete process.env[own];

import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { packagePath } from "../src/core/files.js";
import { scratch } from "./helpers.js";

test("damaged input gives every reader a result or an AtomloomError", () => {
  const args = [packagePath("scripts/fuzz.mjs"), "--cases", "50", "--patience", "90", "--out", scratch()];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect(stdout, stderr).toMatch(/^\d{4,} inputs, 0 faults\n$/);
  expect(status).toBe(0);
});

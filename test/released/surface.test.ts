import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readJson } from "./support/files.mjs";
import { openProduct, RELEASED, releases } from "./support/product.mjs";
import { lostNames, surfaceOf } from "./support/surface.mjs";

let today: Record<string, string>;
beforeAll(async () => {
  today = await surfaceOf(openProduct());
});

test.each(releases())(
  "every export, member, argument, command, flag and config key of %s is still there",
  (version) => {
    const released = readJson(join(RELEASED, version, "surface.json"));
    expect(lostNames(released, today), "users may hold these names: keep each, as an alias if need be").toEqual([]);
  },
);

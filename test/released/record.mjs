// Makes a release's folder from a built clone of it: node test/released/record.mjs CLONE
import { join } from "node:path";
import { readJson, writeJson } from "./support/files.mjs";
import { openProduct, RELEASED } from "./support/product.mjs";
import { surfaceOf } from "./support/surface.mjs";

if (process.argv.length !== 3) throw new Error("Give the folder of a built clone of the release.");
const product = openProduct(process.argv[2]);
const release = join(RELEASED, readJson(join(product.root, "package.json")).version);
writeJson(join(release, "surface.json"), await surfaceOf(product));

// Mol* reads each file into its models: molstar.mjs FOLDER_WITH_NODE_MODULES PLAN.json RESULT.json.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { timeEach } from "./pass.mjs";

const load = createRequire(resolve(join(process.argv[2], "peer.js")));
const { CIF } = load("molstar/lib/commonjs/mol-io/reader/cif.js");
const { trajectoryFromMmCIF } = load("molstar/lib/commonjs/mol-model-formats/structure/mmcif.js");

await timeEach(async (path) => {
  const { result } = await CIF.parseText(gunzipSync(readFileSync(path)).toString()).run();
  await trajectoryFromMmCIF(result.blocks[0]).run();
});

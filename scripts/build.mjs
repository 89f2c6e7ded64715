// Compiles src/ to lib/, a module for each file, which the benchmarks and corpus checks reach into; and makes dist/, which ships.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import { build } from "rolldown";
import { copyZstd } from "./copy-zstd.mjs";

/** Each AssemblyScript kernel, to WebAssembly with SIMD. */
async function compileKernels() {
  for (const file of readdirSync("src/kernels/assembly").filter((name) => name.endsWith(".ts"))) {
    const { error } = await asc.main(
      [`src/kernels/assembly/${file}`, "--outFile", `dist/kernels/${file.replace(/\.ts$/, ".wasm")}`]
        .concat(["-O3", "--noAssert", "--enable", "simd", "--runtime", "stub", "--use", "abort="])
        // Warning 112 is for any exported function of vectors, though only a kernel's own modules call those.
        .concat(["--initialMemory", "1", "--disableWarning", "112"]),
      { stderr: process.stderr },
    );
    if (error) process.exit(1);
  }
}

/** @returns {string[]} as `entries/extend` */
function publicEntries() {
  return ["index", ...readdirSync("src/entries").map((file) => `entries/${file.replace(/\.ts$/, "")}`)];
}

/** Loading hundreds of small modules takes longer than a short command's work. All entries share one copy of each module. */
async function bundle() {
  // The parts of zod that we use are bundled too. It is a dependency for its types, and for `atomloom/extend`, which offers all of it.
  const { dependencies, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const entries = [...publicEntries(), "cli/main", "config/own-packages", "run/worker/main", "kernels/onnx/thread"];
  await build({
    input: Object.fromEntries(entries.map((name) => [name, `lib/${name}.js`])),
    platform: "node",
    external: (id, importer) =>
      id === "zod" ? importer?.endsWith("extend.js") : id in { ...dependencies, ...peerDependencies },
    output: { dir: "dist", chunkFileNames: "chunks/[name]-[hash].js", minifyInternalExports: false },
  });
  chmodSync("dist/cli/main.js", 0o755);
}

/** The declarations that the public ones lead to. A step's summary becomes its doc comment. */
async function copyTypes() {
  /** @type {{STEPS: Record<string, {definition: {summary: string}}>}} */
  const { STEPS: steps } = await import(new URL("../lib/pipelines/catalogue.js", import.meta.url).href);
  const names = new Set(publicEntries().map((name) => `${name}.d.ts`));
  for (const name of names) {
    const text = readFileSync(join("lib", name), "utf8");
    for (const [, path] of text.matchAll(/(?:from |import\()"(\..*?)\.js"/g))
      names.add(join(dirname(name), `${path}.d.ts`));
    const documented = text.replace(/(?<!\*\/\n)^export declare const (\w+)/gm, (line, step) =>
      step in steps ? `/** ${steps[step].definition.summary.replaceAll("*/", "*\\/")} */\n${line}` : line,
    );
    cpSync(join("lib", name), join("dist", name));
    writeFileSync(join("dist", name), documented);
  }
}

/** @param {string[]} packages */
const licencesOf = (packages) =>
  packages
    .map((name) => `== ${name} ==\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8").replaceAll("\r", "")}`)
    .join("\n");

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
for (const folder of ["lib", "dist"]) rmSync(folder, { recursive: true, force: true });
await compileKernels();
copyZstd();
const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);
await bundle();
await copyTypes();
writeFileSync("dist/chunks/LICENSE.txt", licencesOf(["zod", "commander"]));

// Pages need one file of 3Dmol.js, so it ships with the licences of all that it bundles, and users install none of them.
cpSync("lib/report/viewer.js", "dist/report/viewer.js");
cpSync("node_modules/3dmol/build/3Dmol-min.js", "dist/report/3dmol.min.js");
const { dependencies } = JSON.parse(readFileSync("node_modules/3dmol/package.json", "utf8"));
writeFileSync("dist/report/3dmol.LICENSE.txt", licencesOf(["3dmol", ...Object.keys(dependencies)]));

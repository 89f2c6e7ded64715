// Compiles src/ to dist/: TypeScript by tsc, and each AssemblyScript kernel to WebAssembly with SIMD. Adds the viewer.
import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

for (const file of readdirSync("src/kernels/assembly")) {
  const { error } = await asc.main(
    [`src/kernels/assembly/${file}`, "--outFile", `dist/kernels/${file.replace(/\.ts$/, ".wasm")}`]
      .concat(["-O3", "--noAssert", "--enable", "simd", "--runtime", "stub", "--use", "abort="])
      .concat(["--initialMemory", "1"]),
    { stderr: process.stderr },
  );
  if (error) process.exit(1);
}

const { status } = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);
chmodSync("dist/cli/main.js", 0o755);

// Pages need one file of 3Dmol.js, so it ships in dist/ with the licences of all that it bundles, and users install none of them.
copyFileSync("node_modules/3dmol/build/3Dmol-min.js", "dist/report/3dmol.min.js");
const { dependencies } = JSON.parse(readFileSync("node_modules/3dmol/package.json", "utf8"));
const licences = ["3dmol", ...Object.keys(dependencies)].map(
  (name) => `== ${name} ==\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8").replaceAll("\r", "")}`,
);
writeFileSync("dist/report/3dmol.LICENSE.txt", licences.join("\n"));

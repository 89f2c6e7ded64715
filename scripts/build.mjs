// Compiles src/ to dist/: TypeScript by tsc, and each AssemblyScript kernel to WebAssembly with SIMD.
import { spawnSync } from "node:child_process";
import { chmodSync, readdirSync, rmSync } from "node:fs";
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

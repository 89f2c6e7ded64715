// Copies what the Python package carries into a folder: wheel.mjs FOLDER. python/setup.py runs it after the build.
// The folder is laid out as the npm package is once installed, less types, source maps and other platforms' binaries.
import { cpSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const target = resolve(process.argv[2]);
process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const NEVER_RUN = /\.(map|[cm]?ts|bare|tsbuildinfo)$/;
const LICENCE_FILE = /^(licen[sc]e|notice|copying|copyright)/i;

/** Without the packages nested in it, which the lock file lists by themselves. @param {string} path */
function copy(path) {
  const filter = (/** @type {string} */ source) => !NEVER_RUN.test(source) && basename(source) !== "node_modules";
  cpSync(realpathSync(path), join(target, path), { recursive: true, filter });
}

for (const path of ["package.json", "LICENSE", "dist", "configs"]) copy(path);
for (const name of readdirSync("data")) {
  if (name !== "samples") copy(`data/${name}`);
}

/** @type {Record<string, {version: string, license?: string, dev?: boolean, optional?: boolean, devOptional?: boolean}>} */
const locked = JSON.parse(readFileSync("package-lock.json", "utf8")).packages;
const shipped = Object.entries(locked).filter(
  ([path, { dev, optional, devOptional }]) => path && !dev && !optional && !devOptional && !path.includes("@types/"),
);
const rows = shipped.map(([path, { version, license }]) => {
  if (!license) throw new Error(`${path} states no licence, so it cannot be shipped`);
  copy(path);
  const files = readdirSync(path).filter((name) => LICENCE_FILE.test(name));
  return `| ${path} | ${version} | ${license} | ${files.join(", ") || "package.json"} |`;
});

const notice = `# What this folder carries

atomloom itself is under LICENSE. data/README.md gives the source of the Chemical Component Dictionary. The licences of
what is compiled into dist/ lie beside it, in the files whose names hold LICENSE. Each npm package keeps its own.
For one that only names its licence, the text of MIT is as in LICENSE, that of Apache-2.0 as in
node_modules/apache-arrow/LICENSE.txt, and that of BSD-3-Clause at the head of the files that it covers.

| Package | Version | Licence | Stated in |
|---|---|---|---|
${rows.join("\n")}
`;
writeFileSync(join(target, "NOTICE.md"), notice);

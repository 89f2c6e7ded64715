import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { generatedFiles } from "../scripts/generate.mjs";
import { buildSchema } from "../src/config/build-config.js";
import { trajectoryArguments } from "../src/config/trajectories.js";
import { packagePath } from "../src/core/files.js";
import { af2Pipeline, af3Pipeline, mpnnPipeline, rf2aaPipeline, toRecord } from "../src/index.js";
import { componentSchema } from "../src/parse/build/spec.js";
import { parseSchema } from "../src/parse/options.js";
import { sharedSchema } from "../src/pipelines/options.js";
import { UNNAMED_EXPANSIONS } from "../src/pipelines/registry.js";
import { writeSchema } from "../src/write/options.js";
import { CLI, featurize, sample } from "./helpers.js";

const pages = [
  "README.md",
  "data/README.md",
  ...readdirSync(packagePath("docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(packagePath(page), "utf8");

// The examples run in order in one folder, as a reader would run them, with the package installed there.
const folder = mkdtempSync(join(tmpdir(), "atomloom-docs-"));
afterAll(() => rmSync(folder, { recursive: true }));
mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
const installed = {
  data: packagePath("data"),
  "node_modules/atomloom": packagePath(""),
  "node_modules/zod": packagePath("node_modules/zod"),
  "node_modules/.bin/atomloom": CLI,
};
for (const [name, target] of Object.entries(installed)) symlinkSync(target, join(folder, name));

const blocks = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```(sh|js)\n(.*?)^```/gms)].map(([, language, code], index) => ({
    page,
    index,
    language,
    code,
  })),
);

test.each(blocks)("example $index of $page runs, and prints what it says", ({ language, code }) => {
  writeFileSync(join(folder, "example.mjs"), code);
  const env = {
    ...process.env,
    NO_COLOR: "1",
    FORCE_COLOR: "0",
    PATH: [join(folder, "node_modules/.bin"), process.env.PATH].join(delimiter),
  };
  const [program, ...args] = language === "sh" ? ["sh", "-ec", code] : [process.execPath, "example.mjs"];
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: folder, env, encoding: "utf8" });
  expect(status, stderr).toBe(0);
  if (language === "js")
    expect(stdout.trim().split("\n")).toEqual(
      [...code.matchAll(/^console\.log.* \/\/ (.*)$/gm)].map(([, printed]) => printed),
    );
});

/** As GitHub makes it: without punctuation. */
const anchorOf = (title) =>
  title
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");

test("links lead to files and headings", () => {
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      if (!existsSync(packagePath(target))) return true;
      return anchor && ![...textOf(target).matchAll(/^#+ (.*)/gm)].some(([, title]) => anchorOf(title) === anchor);
    }),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each(Object.entries(generatedFiles()))(
  "%s is what the definitions give (npm run docs writes it)",
  (path, text) => {
    expect(textOf(path)).toBe(text);
  },
);

test("every option and key of the metadata is in its page", () => {
  const example = featurize(sample("1a8o"), { crop_size: 2, run_confidence_head: true, convention: "supplement" });
  const argumentsOf = (...pipelines) => pipelines.flatMap(({ definition }) => Object.keys(definition.args.shape));
  const isAboutSources = (name) => name in sharedSchema.shape && /msa|template|use_paths/.test(name);
  const settings = UNNAMED_EXPANSIONS.flatMap((expansion) => Object.keys(expansion.settings.shape));
  const wanted = {
    "docs/parsing.md": Object.keys(parseSchema.shape),
    "docs/writing.md": Object.keys(writeSchema.shape),
    "docs/building.md": Object.keys(componentSchema.shape),
    "docs/configs.md": Object.keys(buildSchema.shape),
    "docs/features.md": argumentsOf(af3Pipeline, rf2aaPipeline).filter((name) => !isAboutSources(name)),
    "docs/proteins.md": [...argumentsOf(af2Pipeline, mpnnPipeline), ...Object.keys(trajectoryArguments.shape)],
    "docs/alignments.md": Object.keys(sharedSchema.shape).filter(isAboutSources),
    "docs/formats.md": [...Object.keys(toRecord(example).metadata), ...settings],
  };
  for (const [page, names] of Object.entries(wanted))
    expect(
      names.filter((name) => !textOf(page).includes(`\`${name}\``)),
      page,
    ).toEqual([]);
});

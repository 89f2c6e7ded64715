// Prints the commands, flags and choices that `--help` lists, as JSON: node surface-commands.mjs dist/cli/main.js
import { pathToFileURL } from "node:url";

const main = process.argv[2];
let runs = 0;

/** What a command prints. It runs in this process, because starting one for each command takes ten times as long. */
async function outputOf(args) {
  let output = "";
  const collect = (text) => {
    output += text;
    return true;
  };
  const streams = [process.stdout, process.stderr];
  for (const stream of streams) stream.setMaxListeners(0).write = collect;
  process.argv = [process.execPath, main, ...args];
  runs++;
  try {
    await import(`${pathToFileURL(main)}?run=${runs}`);
  } finally {
    for (const stream of streams) delete stream.write;
    process.exitCode = 0;
  }
  return output;
}

/** Flags that work although the help leaves them out. */
const HIDDEN = { "msa filter": ["--maxseq", "--id", "--cov"], "msa generate": ["--hhblits-mem"] };

/** The items under a heading of the help, each with its wrapped lines joined. */
function itemsUnder(help, heading) {
  const [, block = ""] = new RegExp(`^${heading}:\\n((?: .*\\n?)+)`, "m").exec(help) ?? [];
  return block.split(/\n(?= {2}\S)/).flatMap((item) => (item.trim() ? [item.trim().replace(/\n +/g, " ")] : []));
}

/** `-o, --out <dir>` gives both flags, and each of its choices gives `--out=choice`. */
function flagsOf(item) {
  const flags = /^-[\w-]+(?:, -[\w-]+)*/.exec(item)[0].split(", ");
  const [, choices = ""] = /choices: ((?:"[^"]*"(?:, )?)+)/.exec(item) ?? [];
  return [...flags, ...JSON.parse(`[${choices.replace(/, $/, "")}]`).map((choice) => `${flags.at(-1)}=${choice}`)];
}

async function takesFlag(command, flag) {
  // Arguments are counted after the flags are read, so nothing runs.
  const output = await outputOf([...command, `${flag}=1`, "--no-such-flag"]);
  return output.includes("--no-such-flag");
}

/** Names by subject, such as `"command build": ["--out", …]`. */
async function commandSurface(command) {
  const help = await outputOf([...command, "--help"]);
  const subcommands = itemsUnder(help, "Commands")
    .map((item) => item.split(/[ |]/)[0])
    .filter((name) => name !== "help");
  const names = [...subcommands, ...itemsUnder(help, "Options").flatMap(flagsOf)];
  for (const flag of HIDDEN[command.join(" ")] ?? []) if (await takesFlag(command, flag)) names.push(flag);
  const surface = { [["command", ...command].join(" ")]: names };
  for (const name of subcommands) Object.assign(surface, await commandSurface([...command, name]));
  return surface;
}

console.log(JSON.stringify(await commandSurface([])));

import { Worker } from "node:worker_threads";
import type { Command } from "commander";
import { serve } from "../run/serve/server.js";
import { tidyOnSignal } from "./output.js";

/**
 * An idle child ends when its input does. One that is at work reads no input, so a thread watches for the parent's death.
 * It then asks the process to end, and after two seconds ends it.
 */
const WATCH_PARENT = `
  const parent = require("node:worker_threads").workerData;
  let turns = 0;
  setInterval(() => {
    if (process.ppid === parent) return;
    turns += 1;
    process.kill(process.pid, turns > 4 ? "SIGKILL" : "SIGTERM");
  }, 500);
`;

async function run(): Promise<void> {
  const { stdout, stderr } = process;
  const write = stdout.write.bind(stdout);
  // What a user's module prints must not get among the messages.
  stdout.write = stderr.write.bind(stderr);
  new Worker(WATCH_PARENT, { eval: true, workerData: process.ppid }).unref();
  const send = (pieces: readonly Uint8Array[]): void => {
    stdout.cork();
    for (const piece of pieces) write(piece);
    stdout.uncork();
  };
  await serve({ input: process.stdin, send, tidyOnSignal });
  // A method may keep workers for later calls, and they would keep the process alive.
  process.exit();
}

export function register(program: Command): void {
  program
    .command("serve", { hidden: true })
    .description("Answers the Python package's calls over standard input and output. The package starts it.")
    .action(run);
}

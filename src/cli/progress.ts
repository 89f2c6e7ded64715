import { Presets, SingleBar } from "cli-progress";
import { tell } from "./output.js";

function clock(seconds: number): string {
  if (!Number.isFinite(seconds)) return "?";
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  return `${hours > 0 ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes}:${String(rest).padStart(2, "0")}`;
}

/** A bar with rate and time left on standard error. Where that is not a terminal, it writes a line every ten seconds. */
export class Progress {
  readonly #bar: SingleBar;
  #note = "";

  /** @param done what was finished before this run, which does not count towards the rate */
  constructor(total: number, done: number, unit: string) {
    const started = performance.now();
    this.#bar = new SingleBar(
      {
        stream: process.stderr,
        noTTYOutput: true,
        notTTYSchedule: 10_000,
        linewrap: true,
        format: (_, { value }) => {
          const rate = (1000 * (value - done)) / (performance.now() - started);
          const filled = Math.round((24 * value) / total);
          const bar = "█".repeat(filled).padEnd(24, "░");
          return `${bar} ${value}/${total} ${unit}, ${rate.toFixed(1)}/s, ${clock(value === total ? 0 : (total - value) / rate)} left${this.#note}`;
        },
      },
      Presets.legacy,
    );
    this.#bar.start(total, done);
  }

  step(): void {
    this.#bar.increment();
  }

  show(done: number, note = ""): void {
    this.#note = note && `, ${note}`;
    this.#bar.update(done);
  }

  /** Writes a line above the bar. */
  tell(text: string): void {
    if (process.stderr.isTTY) process.stderr.write("\r\u001b[K");
    tell(text);
  }

  stop(): void {
    this.#bar.stop();
  }
}

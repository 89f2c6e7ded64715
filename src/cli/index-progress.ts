import type { IndexEvent } from "../run/index-folder.js";
import { tellSkipped } from "./output.js";
import { Progress } from "./progress.js";

/** The bar of `index`, and of a build that indexes its folder first. */
export class IndexProgress {
  #bar: Progress | undefined;

  readonly onEvent = (event: IndexEvent): void => {
    if (event.kind === "index-file") this.#bar?.step();
    else {
      this.stop();
      tellSkipped(event.folder, event.skipped);
      if (event.total > 0) this.#bar = new Progress(event.total, 0, "files indexed");
    }
  };

  stop(): void {
    this.#bar?.stop();
    this.#bar = undefined;
  }
}

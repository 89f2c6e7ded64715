import type { IndexEvent } from "../run/index/index-folder.js";
import { tell, tellSkipped } from "./output.js";
import { Progress } from "./progress.js";

/** The bar of `index` and `preprocess`, and of a build that indexes its folder first. */
export class IndexProgress {
  #bar: Progress | undefined;

  constructor(private readonly unit = "files indexed") {}

  readonly onEvent = (event: IndexEvent): void => {
    if (event.kind === "index-file") this.#bar?.step();
    else if (event.kind === "wait") tell(`note: waiting for ${event.holder}, which is at the same work`);
    else {
      this.stop();
      tellSkipped(event.folder, event.skipped);
      if (event.total > 0) this.#bar = new Progress(event.total, 0, this.unit);
    }
  };

  stop(): void {
    this.#bar?.stop();
    this.#bar = undefined;
  }
}

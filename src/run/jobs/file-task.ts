import { type Fault, faultOf } from "../../core/errors.js";

/** One input of a command that handles files one by one, and where its result goes. */
export interface FileTask {
  readonly input: string;
  readonly output: string | null;
}

export type FileResult<Summary> = FileTask &
  ({ readonly summary: Summary; readonly warnings: readonly string[] } | { readonly fault: Fault });

/** Whatever goes wrong becomes this input's result, so the others go on. */
export function catchingFaults<Summary>(
  work: (task: FileTask) => { summary: Summary; warnings: readonly string[] },
): (task: FileTask) => FileResult<Summary> {
  return (task) => {
    try {
      return { ...task, ...work(task) };
    } catch (error) {
      return { ...task, fault: faultOf(error, { file: task.input }) };
    }
  };
}

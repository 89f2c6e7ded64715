/** What went wrong, where, and what to do about it. Plain data, so it crosses threads and goes into logs. */
export interface Fault {
  /** Stable, of the form `area/kind`. */
  readonly code: string;
  /** A clause with no final stop. */
  readonly problem: string;
  /** A sentence that says what to do. */
  readonly fix: string;
  readonly file?: string;
  readonly line?: number;
  /** Where in a config, as in `train.filters.0`. */
  readonly key?: string;
  /** The transform that was running. */
  readonly step?: string;
}

export function describeFault({ file, line, key, step, problem, fix }: Fault): string {
  const where = line === undefined ? file : `${file}:${line}`;
  const place = file === undefined ? "" : `${where}: `;
  return `${place}${key ? `${key}: ` : ""}${problem}${step === undefined ? "" : ` (in ${step})`}. ${fix}`;
}

/** What every error of this library extends. `fault` has its parts. */
export class AtomloomError extends Error {
  readonly fault: Fault;

  constructor(fault: Fault, options?: ErrorOptions) {
    super(describeFault(fault), options);
    this.name = new.target.name;
    this.fault = fault;
  }

  get code(): string {
    return this.fault.code;
  }
}

/** A file cannot be read, or does not hold a usable structure. */
export class ParseError extends AtomloomError {}

/** A transform cannot process one example. */
export class TransformError extends AtomloomError {}

/** The options, config or call are wrong, whatever the input. */
export class UsageError extends AtomloomError {}

/** Every fault of a config. `fault` is the first. */
export class ConfigError extends UsageError {
  constructor(readonly faults: readonly Fault[]) {
    super(faults[0]);
    this.message = faults.map(describeFault).join("\n");
  }
}

const SYSTEM_FIXES: Readonly<Record<string, readonly [problem: string, fix: string]>> = {
  ENOENT: ["no such file or folder", "Check the path."],
  ENOTDIR: ["a part of the path is not a folder", "Check the path."],
  EISDIR: ["this is a folder, not a file", "Check the path."],
  EEXIST: ["a file of this name is in the way", "Choose another path."],
  EACCES: ["permission denied", "Check its owner and mode."],
  EROFS: ["the file system is read-only", "Choose another path."],
  ENOSPC: ["the disk is full", "Free some space and run the command again."],
  EDQUOT: ["the disk quota is used up", "Free some space and run the command again."],
};

/** The fault behind anything thrown. `context` fills in what the thrower could not know. */
export function faultOf(error: unknown, context: Pick<Fault, "file" | "step"> = {}): Fault {
  if (error instanceof AtomloomError) {
    return { ...error.fault, file: error.fault.file ?? context.file, step: error.fault.step ?? context.step };
  }
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof Error && "syscall" in error) {
    const { code = "error", path } = error as NodeJS.ErrnoException;
    const [problem, fix] = SYSTEM_FIXES[code] ?? [message, "Check the file and the disk it is on."];
    return { ...context, code: `io/${code.toLowerCase()}`, problem, fix, file: path ?? context.file };
  }
  return { ...context, code: "internal", problem: message, fix: "Please report this with the input and the options." };
}

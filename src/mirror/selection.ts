// The ids or codes that a sync is asked for.
import { ConfigError, type Fault, faultOf, UsageError } from "../core/errors.js";
import { readText } from "../formats/bytes.js";
import { pdbId } from "../formats/mirror-path.js";

interface Kind {
  readonly noun: string;
  readonly fix: string;
  /** The usual spelling, which is safe in a path; null if the text is not one. */
  read(text: string): string | null;
}

export const PDB_IDS: Kind = { noun: "PDB id", fix: "Write one a line, as 1abc or pdb_00001abc.", read: pdbId };
export const CCD_CODES: Kind = {
  noun: "component code",
  fix: "Write one a line, of 1, 2, 3 or 5 letters and digits.",
  read: (text) => (/^([a-z\d]{1,3}|[a-z\d]{5})$/i.test(text) ? text.toUpperCase() : null),
};

function linesOf(file: string): { text: string; file: string; line: number }[] {
  try {
    return readText(file)
      .split(/\r\n?|\n/)
      .map((text, at) => ({ text: text.replace(/#.*/, "").trim(), file, line: at + 1 }))
      .filter(({ text }) => text !== "");
  } catch (cause) {
    throw new UsageError(faultOf(cause, { file }), { cause });
  }
}

/** Each once. null, for everything, only if neither a flag nor a file was given. Every bad one is named. */
export function readSelection(kind: Kind, given: readonly string[] = [], file?: string): string[] | null {
  if (given.length === 0 && file === undefined) return null;
  const all = [...given.map((text) => ({ text: text.trim() })), ...(file === undefined ? [] : linesOf(file))];
  const faults = all
    .filter(({ text }) => kind.read(text) === null)
    .map(
      ({ text, ...place }): Fault => ({
        code: "sync/bad-id",
        ...place,
        problem: `${JSON.stringify(text.slice(0, 40))} is not a ${kind.noun}`,
        fix: kind.fix,
      }),
    );
  if (all.length === 0)
    faults.push({
      code: "sync/empty",
      file,
      problem: `there is no ${kind.noun} here`,
      fix: "List some, or leave the file out to take all.",
    });
  if (faults.length > 0) throw new ConfigError(faults);
  return [...new Set(all.map(({ text }) => kind.read(text) as string))];
}

// Outputs that users keep, and that may change only together with a number.
import { differences } from "./digests.mjs";
import { journalDigests, parseDigests } from "./parses.mjs";

export const KEPT_OUTPUTS = [
  { file: "parses.json", constant: "PARSE_REVISION", keptIn: "structure caches", digestsOf: parseDigests },
  { file: "journal.json", constant: "JOURNAL_VERSION", keptIn: "index journals", digestsOf: journalDigests },
];

/** What to do if the output has changed while its number and the CCD have not; else null. New cases are no change. */
export function forgottenRaise({ constant, keptIn }, pinned, found) {
  if (found.revision !== pinned.revision || found.ccd !== pinned.ccd) return null;
  const common = Object.keys(pinned.digests).filter((name) => name in found.digests);
  const lines = common.flatMap((name) => differences(pinned.digests[name], found.digests[name], [name]));
  if (lines.length === 0) return null;
  return [
    `The output has changed while ${constant} is still ${found.revision}, so users' ${keptIn} would go on giving the old one.`,
    `If the change is meant, raise ${constant}, run \`npm run pin\`, and say why in the commit.`,
    ...lines,
  ].join("\n");
}

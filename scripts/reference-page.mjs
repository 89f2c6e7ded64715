// docs/transforms.md, from the steps' definitions.

const HEAD = `# Transforms

Generated from the definitions by \`npm run docs\`. Each is a function of the package and a \`_target_\` of a config.
[Library](library.md#transforms) explains _needs_, _gives_ and _before_, and how to write your own. An argument with no default is required.
`;

/** @param {string} name @param {import("zod").ZodType} field */
function argumentRow(name, field) {
  const { success, data } = field.safeParse(undefined);
  const text = field.description?.includes(" by default from ") ? "" : (JSON.stringify(data) ?? "");
  const shown = !success
    ? ""
    : text === ""
      ? "–"
      : text.length > 60
        ? `a list of ${/** @type {unknown[]} */ (data).length}`
        : `\`${text}\``;
  return `| \`${name}\` | ${shown} | ${field.description?.replaceAll("<", "&lt;") ?? ""} |`;
}

/** @typedef {{name: string, summary?: string, args?: import("zod").ZodObject, needs: readonly string[], gives: readonly string[], before?: readonly string[]}} Definition */

/** @param {string} exported @param {Definition} definition */
function section(exported, { name, summary, args, needs, gives, before = [] }) {
  if (exported !== name) return `## ${exported}\n\nAnother name for [${name}](#${name.toLowerCase()}).\n`;
  if (!summary) throw new Error(`${name} has no summary`);
  const fields = Object.entries({ Needs: needs, Gives: gives, Before: before }).filter(([, list]) => list.length > 0);
  const all = Object.entries(args?.shape ?? {});
  const ignored = all.filter(([, field]) => field.description?.startsWith("ignored: "));
  const rows = all.filter((entry) => !ignored.includes(entry)).map(([key, field]) => argumentRow(key, field));
  const paragraphs = [
    `## ${name}`,
    summary,
    fields.map(([title, list]) => `- ${title}: ${list.map((field) => `\`${field}\``).join(", ")}`).join("\n"),
    rows.length > 0 && ["| Argument | Default | Meaning |", "|---|---|---|", ...rows].join("\n"),
    ignored.length > 0 &&
      `Taken and ignored: ${ignored.map(([key, field]) => `\`${key}\` (${field.description?.slice(9)})`).join(", ")}.`,
  ];
  return `${paragraphs.filter(Boolean).join("\n\n")}\n`;
}

/** @param {Record<string, {definition: Definition}>} catalogue */
export function referencePage(catalogue) {
  return [
    HEAD,
    ...Object.keys(catalogue)
      .sort()
      .map((name) => section(name, catalogue[name].definition)),
  ].join("\n");
}

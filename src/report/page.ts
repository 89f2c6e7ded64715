// One HTML file that needs nothing else, and may fetch nothing.
import { createHash } from "node:crypto";
import { atomloomVersion } from "../core/files.js";
import { type Content, Markup, markup } from "./markup.js";
import { STYLE } from "./style.js";

export type PageKind = "report" | "view";

/** How a page begins, which tells it from a user's file of the same name. */
export const pageOpening = (kind: PageKind): string => `<!doctype html>\n<!-- atomloom ${kind} -->\n`;

/** JSON for a script to read by `id`. It has no `<`, so no text in it can end the element or open a comment. */
export function dataBlock(id: string, value: unknown): Markup {
  const json = new Markup(JSON.stringify(value).replaceAll("<", "\\u003c"));
  return markup`<script type="application/json" id="${id}">${json}</script>`;
}

/** @param scripts the package's own code, never a file's text. The page's policy lets no other script run. */
export function page(kind: PageKind, title: string, body: Content, scripts: readonly string[] = []): string {
  // A browser hashes a script after it has made the line ends alike.
  const sources = scripts.map((source) => source.replace(/\r\n?/g, "\n"));
  const hashes = sources.map((source) => `'sha256-${createHash("sha256").update(source).digest("base64")}'`);
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src ${hashes.join(" ") || "'none'"}`;
  const { source } = markup`<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width,initial-scale=1"><link rel="icon" href="data:,">
<title>${title}</title><style>${new Markup(STYLE)}</style></head>
<body>${body}
<footer>Written by atomloom ${atomloomVersion()}.</footer>
${sources.map((script) => markup`<script>${new Markup(script)}</script>\n`)}</body></html>\n`;
  return pageOpening(kind) + source;
}

// HTML and SVG in which text stays text: a value is escaped unless it is markup already.

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(sourceOf).join("");
  if (content === false || content === null || content === undefined) return "";
  // XML allows no control characters but white space, even escaped.
  return String(content)
    .replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

/** A template tag. Values are safe between tags and in quoted attributes, but not in scripts or styles. */
export function markup(parts: TemplateStringsArray, ...values: readonly Content[]): Markup {
  return new Markup(parts.reduce((text, part, at) => text + sourceOf(values[at - 1]) + part));
}

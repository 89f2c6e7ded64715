// Chai's notation for glycans: in NAG(4-1 NAG(4-1 BMA(3-1 MAN)(6-1 MAN))), "4-1" bonds the parent's O4 to the child's C1.

export interface Glycan {
  readonly codes: string[];
  /** By residue number from 1 and atom name. */
  readonly links: [parent: number, oxygen: string, child: number, carbon: string][];
}

/** null if the text is not in that notation. */
export function readGlycan(text: string): Glycan | null {
  const [, root, rest = ""] = /^(\w+)(.*)$/s.exec(text.trim().toUpperCase()) ?? [];
  const glycan: Glycan = { codes: [root], links: [] };
  const open = [1];
  for (const [token, oxygen, carbon, code] of rest.matchAll(/\(\s*(\d)\s*-\s*(\d)\s*(\w+)|\S/g)) {
    if (code) {
      glycan.codes.push(code);
      const child = glycan.codes.length;
      glycan.links.push([open[open.length - 1], `O${oxygen}`, child, `C${carbon}`]);
      open.push(child);
    } else if (token === ")" && open.length > 1) open.pop();
    else return null;
  }
  return root && open.length === 1 ? glycan : null;
}

import { getOrCreate } from "../../core/collections.js";
import { type TextColumn, textAt } from "../../core/column.js";
import { once } from "../../core/lazy.js";
import type { CifBlock, CifCategory } from "../cif/document.js";
import type { AuthorNumber, Entity, Sequence, StructureFile } from "../structure-file.js";
import { column, splitList } from "./columns.js";

function readSequences(block: CifBlock): Map<string, Pick<Entity, "sequence" | "isHeterogeneous">> {
  const table = block.categories.get("entity_poly_seq");
  if (!table) return new Map();
  const entities = table.strings("entity_id");
  const numbers = table.numbers("num");
  const names = table.strings("mon_id");
  const hetero = table.strings("hetero");
  const rowsOf = new Map<string, number[]>();
  for (let row = 0, rows: number[] = []; row < entities.length; row++) {
    if (!Number.isInteger(numbers[row]) || names[row] === "") {
      const problem = "an _entity_poly_seq row lacks its num or mon_id";
      throw table.fail(row, undefined, {
        code: "mmcif/missing-value",
        problem,
        fix: "Fill it in, or remove the table.",
      });
    }
    if (entities[row] !== entities[row - 1]) rows = getOrCreate(rowsOf, entities[row], () => []);
    rows.push(row);
  }
  return new Map(
    [...rowsOf].map(([entity, all]) => {
      const rows = all
        .sort((a, b) => numbers[a] - numbers[b])
        .filter((row, at) => at === 0 || numbers[row] !== numbers[all[at - 1]]);
      const sequence: Sequence = { numbers: rows.map((row) => numbers[row] | 0), names: rows.map((row) => names[row]) };
      return [
        entity,
        { sequence, isHeterogeneous: all.some((row) => hetero[row] !== "" && "yY".includes(hetero[row][0])) },
      ];
    }),
  );
}

export function readEntities(block: CifBlock): Map<string, Entity> {
  const entities = new Map<string, Entity>();
  const types = column(block, "entity", "type");
  const ec = column(block, "entity", "pdbx_ec");

  // Before 2020 the archive called glycans polymers, and described them as "SUGAR (3-MER)" or typed them polysaccharide.
  const descriptions = column(block, "entity", "pdbx_description");
  for (const [row, id] of column(block, "entity", "id").entries()) {
    const type =
      types[row].toLowerCase() === "polymer" && /^SUGAR \(/i.test(descriptions[row])
        ? "branched"
        : types[row].toLowerCase();
    entities.set(id, { type, isPolymer: type === "polymer", ecNumbers: splitList(ec[row]) });
  }
  const [polymerTypes, letters, canonical] = ["type", "pdbx_seq_one_letter_code", "pdbx_seq_one_letter_code_can"].map(
    (name) => column(block, "entity_poly", name),
  );
  for (const [row, id] of column(block, "entity_poly", "entity_id").entries()) {
    const type = polymerTypes[row].toLowerCase() || "polymer";

    const isSugar = type.startsWith("polysaccharide");
    entities.set(id, {
      ...entities.get(id),
      type: isSugar ? "branched" : type,
      isPolymer: !isSugar,
      letters: letters[row].replace(/\s/g, "") || undefined,
      canonicalLetters: canonical[row].replace(/\s/g, "") || undefined,
    });
  }
  for (const [id, facts] of readSequences(block)) {
    const entity = entities.get(id) ?? { type: "polymer", isPolymer: true };
    if (entity.isPolymer) entities.set(id, { ...entity, ...facts });
  }
  return entities;
}

export function readChainEntities(block: CifBlock): Map<string, string> {
  const entities = column(block, "struct_asym", "entity_id");
  return new Map(column(block, "struct_asym", "id").map((chain, row) => [chain, entities[row]]));
}

class Scheme {
  readonly #chains: TextColumn;
  readonly #numbers: TextColumn;
  readonly #insCodes: TextColumn;
  readonly #labels: ArrayLike<number>;
  readonly #firstRows = new Map<string, number>();

  constructor(table: CifCategory) {
    this.#chains = table.text("asym_id");
    this.#numbers = table.text("pdb_seq_num");
    this.#insCodes = table.text("pdb_ins_code");
    this.#labels = table.numbers("seq_id");
    const { codes, values } = this.#chains;
    for (let row = codes.length - 1; row >= 0; row--)
      if (row === 0 || codes[row] !== codes[row - 1]) this.#firstRows.set(values[codes[row]], row);
  }

  find(chainId: string, labelSeqId: number): AuthorNumber | undefined {
    const { codes } = this.#chains;
    const labels = this.#labels;
    const first = this.#firstRows.get(chainId);
    if (first === undefined) return undefined;
    // A chain's rows rise by one or stay level, so a residue is no nearer than its number says.
    let row = first + Math.max(0, labelSeqId - labels[first]);
    while (codes[row] === codes[first] && labels[row] < labelSeqId) row++;
    return codes[row] === codes[first] && labels[row] === labelSeqId
      ? [textAt(this.#numbers, row), textAt(this.#insCodes, row)]
      : undefined;
  }
}

/** The table is decoded on the first call. */
export function authorNumbering(block: CifBlock): StructureFile["authorNumber"] {
  const table = block.categories.get("pdbx_poly_seq_scheme");
  if (!table || !["asym_id", "seq_id", "pdb_seq_num", "pdb_ins_code"].every((name) => table.has(name)))
    return () => undefined;
  const scheme = once(() => new Scheme(table));
  return (chainId, labelSeqId) => scheme().find(chainId, labelSeqId);
}

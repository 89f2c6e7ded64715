import { getOrCreate, listSome } from "../core/collections.js";
import { ParseError } from "../core/errors.js";
import type { Entity, StructureFile } from "../formats/structure-file.js";
import type { Inferred } from "./entry.js";
import type { ParseSettings } from "./options.js";

/** What every step of one parse may consult, and where it reports. */
export class ParseContext {
  /** The places where each kind of thing was found, in all models. */
  readonly #warnings = new Map<string, Set<string>>();
  readonly #inferred = new Map<keyof Inferred, Set<string>>();
  /** From the file's names to those that a step gave: residues by code, and atoms by their new code, a space and their name. */
  readonly renamed = new Map<string, string>();

  constructor(
    readonly file: StructureFile,
    readonly settings: ParseSettings,
  ) {
    for (const warning of file.warnings) this.warn(warning);
  }

  fail(code: string, problem: string, fix: string, line?: number): ParseError {
    return new ParseError({ code: `parse/${code}`, file: this.file.name, line, problem, fix });
  }

  /** One warning for all the places where something was found; none if they are given and there are none. */
  warn(what: string, places?: readonly string[]): void {
    if (places?.length === 0) return;
    const known = getOrCreate(this.#warnings, what, () => new Set<string>());
    for (const place of places ?? []) known.add(place);
  }

  get warnings(): string[] {
    return [...this.#warnings].map(([what, places]) =>
      places.size > 0 ? `${what}: ${listSome([...places], 3)}` : what,
    );
  }

  /** Records something that the file does not say. */
  infer(topic: keyof Inferred, item: string): void {
    getOrCreate(this.#inferred, topic, () => new Set<string>()).add(item);
  }

  renameResidue(from: string, to: string): void {
    this.renamed.set(from, to);
    this.infer("residue_names", `${from} → ${to}`);
  }

  renameAtom(code: string, from: string, to: string): void {
    this.renamed.set(`${code} ${from}`, to);
    this.infer("atom_names", `${code}/${from} → ${to}`);
  }

  get inferred(): Inferred {
    return Object.fromEntries([...this.#inferred].map(([topic, items]) => [topic, [...items]]));
  }

  /** `stated` is the atoms' `label_entity_id`, which some programs leave out. */
  entityId(chainId: string, stated: string): string {
    return stated || (this.file.chainEntities.get(chainId) ?? "");
  }

  entityOf(chainId: string, stated: string): Entity | undefined {
    return this.file.naming === "label" ? this.file.entities.get(this.entityId(chainId, stated)) : undefined;
  }
}

import { listSome } from "../core/collections.js";
import { ParseError } from "../core/errors.js";
import type { Entity, StructureFile } from "../formats/structure-file.js";
import type { ParseSettings } from "./options.js";

/** What every step of one parse may consult, and where it reports. */
export class ParseContext {
  readonly warnings = new Set<string>();

  constructor(
    readonly file: StructureFile,
    readonly settings: ParseSettings,
  ) {
    for (const warning of file.warnings) this.warnings.add(warning);
  }

  fail(code: string, problem: string, fix: string, line?: number): ParseError {
    return new ParseError({ code: `parse/${code}`, file: this.file.name, line, problem, fix });
  }

  /** One warning for all the places where something was found; none if there are none. */
  warn(what: string, places: readonly string[]): void {
    if (places.length > 0) this.warnings.add(`${what}: ${listSome(places, 3)}`);
  }

  /** `stated` is the atoms' `label_entity_id`, which some programs leave out. */
  entityId(chainId: string, stated: string): string {
    return stated || (this.file.chainEntities.get(chainId) ?? "");
  }

  entityOf(chainId: string, stated: string): Entity | undefined {
    return this.file.entities.get(this.entityId(chainId, stated));
  }
}

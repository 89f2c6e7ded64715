// Parts as the rows, entities and links of a structure file, so that the steps of parsing can finish them.
import type { Component } from "../../chemistry/component.js";
import { getOrCreate } from "../../core/collections.js";
import { sequence, textColumn } from "../../core/column.js";
import { modelRows } from "../../formats/author-file.js";
import {
  type Connection,
  type Entity,
  type ExtraField,
  NO_NUMBER,
  serialConnection,
} from "../../formats/structure-file.js";
import type { AtomArray } from "../../structure/atom-array.js";
import { type ChainType, isPolymerChain } from "../../structure/chain-type.js";
import { labelNumbers } from "../../structure/numbering.js";
import { NON_HETERO_RESIDUES } from "../../structure/residue-names.js";
import type { Entry } from "../entry.js";
import { typeName } from "../steps/chains.js";
import type { BuiltResidue } from "./parts.js";

interface Row {
  readonly chain: string;

  readonly number: number;
  readonly isPolymer: boolean;
  readonly code: string;
  readonly name: string;
  readonly element: string;
  readonly charge: number;
  readonly point: ArrayLike<number>;
  /** From a structure file; a built atom has none. */
  readonly measured?: readonly [occupancy: number, bFactor: number];
}

const NOWHERE = [Number.NaN, Number.NaN, Number.NaN];

export class BuiltRows {
  /** An atom's serial is one above its index here. */
  readonly rows: Row[] = [];
  readonly connections: Connection[] = [];
  readonly definitions = new Map<string, Component | null>();
  readonly entities = new Map<string, Entity>();
  readonly chainEntities = new Map<string, string>();
  readonly #entityIds = new Map<string, string>();

  /** `onConflict` is told of a code that is given two meanings. */
  constructor(private readonly onConflict: (code: string) => never) {}

  #define(code: string, component: Component | null): void {
    const defined = getOrCreate(this.definitions, code, () => component);
    if (defined?.atomNames.join() !== component?.atomNames.join()) this.onConflict(code);
  }

  #addEntity(
    chain: string,
    type: ChainType,
    numbers: readonly number[],
    names: readonly string[],
    hasSequence: boolean,
  ): void {
    const id = getOrCreate(this.#entityIds, [type, numbers, names].join(" "), () => String(this.#entityIds.size + 1));
    this.entities.set(id, {
      type: typeName(type),
      isPolymer: isPolymerChain(type),
      sequence: hasSequence ? { numbers, names } : undefined,
    });
    this.chainEntities.set(chain, id);
  }

  addChain(chain: string, type: ChainType, residues: readonly BuiltResidue[]): void {
    const isPolymer = isPolymerChain(type);
    this.#addEntity(
      chain,
      type,
      residues.map(({ number }) => number),
      residues.map(({ component }) => component.id),
      isPolymer,
    );
    for (const { component, number, coord, listed } of residues) {
      const { id: code, atomNames, elements } = component;
      this.#define(code, component);
      for (const [atom, name] of atomNames.entries()) {
        const point = coord?.subarray(3 * atom, 3 * atom + 3) ?? NOWHERE;
        const isImplied = elements[atom] === "H" && Number.isNaN(point[0]) && atom >= (listed ?? 0);
        if (!isImplied)
          this.rows.push({
            chain,

            number,
            isPolymer,
            code,
            name,
            element: elements[atom],
            charge: 0,
            point,
          });
      }
    }
  }

  addStructure({ components }: Entry, atoms: AtomArray, chainOf: (id: string) => string): void {
    const first = this.rows.length + 1;
    const numbers = labelNumbers(atoms);
    const { residueIndex, residueStarts, chainStarts } = atoms;
    for (let atom = 0; atom < atoms.length; atom++) {
      this.rows.push({
        chain: chainOf(atoms.at("chain_id", atom)),

        number: numbers[residueIndex[atom]],
        isPolymer: atoms.at("is_polymer", atom) === 1,
        code: atoms.at("res_name", atom),
        name: atoms.at("atom_name", atom),
        element: atoms.at("element", atom),
        charge: atoms.at("charge", atom),
        point: atoms.coord.subarray(3 * atom, 3 * atom + 3),
        measured: [atoms.at("occupancy", atom), atoms.has("b_factor") ? atoms.at("b_factor", atom) : Number.NaN],
      });
    }
    for (let chain = 0; chain < atoms.chainCount; chain++) {
      const firstAtoms = Array.from(
        residueStarts.subarray(residueIndex[chainStarts[chain]], residueIndex[chainStarts[chain + 1] - 1] + 1),
        (atom) => this.rows[first - 1 + atom],
      );
      for (const { code } of firstAtoms) this.#define(code, components.templates.get(code) ?? null);
      this.#addEntity(
        firstAtoms[0].chain,
        atoms.at("chain_type", chainStarts[chain]) as ChainType,
        firstAtoms.map(({ number }) => number),
        firstAtoms.map(({ code }) => code),
        false,
      );
    }
    for (const [a, b, type] of atoms.bonds) {
      if (residueIndex[a] !== residueIndex[b] || !this.definitions.get(atoms.at("res_name", a)))
        this.connections.push(serialConnection(first + a, first + b, type, "covale"));
    }
  }

  /** Only a structure file's atoms have positions here, since only those may spare a leaving group. */
  toAtoms(file: string, extraFields: readonly ExtraField[]): AtomArray {
    const { rows } = this;
    const text = (of: (row: Row) => string) => textColumn(rows.map(of));
    const coord = new Float32Array(3 * rows.length);
    for (const [at, { measured, point }] of rows.entries()) coord.set(measured ? point : NOWHERE, 3 * at);
    const columns = {
      chain_id: text(({ chain }) => chain),
      auth_asym_id: text(({ chain }) => chain),

      label_seq_id: Int32Array.from(rows, ({ isPolymer, number }) => (isPolymer ? number : NO_NUMBER)),
      auth_seq_id: text(({ number }) => String(number)),
      label_entity_id: text(({ chain }) => this.chainEntities.get(chain) ?? ""),
      res_name: text(({ code }) => code),
      hetero: Uint8Array.from(rows, ({ code, isPolymer }) => Number(!isPolymer || !NON_HETERO_RESIDUES.has(code))),
      atom_name: text(({ name }) => name),
      element: text(({ element }) => element),
      charge: Int8Array.from(rows, ({ charge }) => charge),
      occupancy: Float32Array.from(rows, ({ measured }) => measured?.[0] ?? 1),
      b_factor: Float32Array.from(rows, ({ measured }) => measured?.[1] ?? Number.NaN),
      atom_id: sequence(rows.length).map((at) => at + 1),
    };
    return modelRows(file, coord, columns, extraFields);
  }
}

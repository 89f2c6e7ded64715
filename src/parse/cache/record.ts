// A clean entry as bytes and back: one row of Arrow, in zstd. docs/formats.md has the schema.
import type { Ccd } from "../../chemistry/ccd/dictionary.js";
import type { Component } from "../../chemistry/component.js";
import { once } from "../../core/lazy.js";
import { LIMITS } from "../../core/limits.js";
import { messagePack } from "../../formats/message-pack.js";
import { compressZstd, decompressZstd } from "../../formats/zstd.js";
import { MOTION_SIZE } from "../../geometry/motion.js";
import { Assembly, type CopyLink, type Operator } from "../../structure/assembly.js";
import { Bonds } from "../../structure/bonds.js";
import type { AtomArrayStack } from "../../structure/stack.js";
import type { Entry } from "../entry.js";
import { type Arrays, packAtoms, type StoredColumn, unpackAtoms } from "./columns.js";
import { readLists, writeLists } from "./lists.js";

const pack = (value: unknown): Uint8Array => messagePack().encode(value, { ignoreUndefined: true });
const unpack = <Value>(bytes: unknown): Value => messagePack().decode(bytes as Uint8Array) as Value;

type Listed = "charges" | "flags" | "bondStereo" | "ideal" | "model";
/** `true` stands for the dictionary's own. */
type StoredComponent =
  (Omit<Component, Listed | "bonds"> & Record<Listed, number[]> & { bonds: [number, number, number][] }) | true | null;
export type StoredComponents = [code: string, component: StoredComponent][];

interface Facts
  extends Pick<Entry, "chainInfo" | "ligandInfo" | "metadata" | "format" | "inferred" | "warnings" | "statedLinks"> {
  readonly columns: readonly StoredColumn[];
  readonly assemblies: readonly string[];
  readonly outsideCcd: StoredComponents;
}

/** Operators are places in `operators`, because copies in one frame must share one object. */
interface StoredAssembly {
  readonly operators: readonly string[];
  readonly copies: readonly [
    chainId: string,
    operator: number,
    moleculeIid: number,
    links: (Omit<CopyLink, "operator"> & { operator: number })[] | null,
  ][];
}

export function storeComponents(components: ReadonlyMap<string, Component | null>, ccd: Ccd): StoredComponents {
  return [...components].map(([code, component]) => {
    if (component === null) return [code, null];
    if (component === ccd.get(code)) return [code, true];
    const { charges, flags, bondStereo, ideal, model, bonds } = component;
    const lists = { charges: [...charges], flags: [...flags], bondStereo: [...bondStereo] };
    return [
      code,
      { ...component, ...lists, ideal: [...ideal], model: [...model], bonds: Array.from(bonds, (bond) => [...bond]) },
    ];
  });
}

export function loadComponents(stored: StoredComponents, ccd: Ccd): Map<string, Component | null> {
  const load = (code: string, component: StoredComponent): Component | null => {
    if (component === null) return null;
    if (component === true) return ccd.get(code);
    return {
      ...component,
      charges: Int8Array.from(component.charges),
      flags: Uint8Array.from(component.flags),
      bondStereo: Uint8Array.from(component.bondStereo),
      ideal: Float32Array.from(component.ideal),
      model: Float32Array.from(component.model),
      bonds: Bonds.from(component.bonds),
    };
  };
  return new Map(stored.map(([code, component]) => [code, load(code, component)]));
}

export function storeAssembly({ copies }: Assembly, at: number): Arrays {
  const operators = [...new Set(copies.map(({ operator }) => operator))];
  const places = new Map(operators.map((operator, place) => [operator, place]));
  const stored: StoredAssembly = {
    operators: operators.map(({ id }) => id),
    copies: copies.map(({ chainId, operator, moleculeIid, links }) => [
      chainId,
      places.get(operator) as number,
      moleculeIid,
      links?.map((link) => ({ ...link, operator: places.get(link.operator) as number })) ?? null,
    ]),
  };
  return {
    [`assembly_${at}`]: pack(stored),
    [`motions_${at}`]: Float64Array.from(operators.flatMap(({ motion }) => [...motion])),
  };
}

export function loadAssembly(arrays: Arrays, id: string, at: number, asymUnit: AtomArrayStack): Assembly {
  const stored = unpack<StoredAssembly>(arrays[`assembly_${at}`]);
  const motions = arrays[`motions_${at}`] as Float64Array;
  const operators = stored.operators.map(
    (operatorId, place): Operator => ({
      id: operatorId,
      motion: motions.subarray(MOTION_SIZE * place, MOTION_SIZE * (place + 1)),
    }),
  );
  const copies = stored.copies.map(([chainId, operator, moleculeIid, links]) => ({
    chainId,
    operator: operators[operator],
    moleculeIid,
    ...(links && { links: links.map((link) => ({ ...link, operator: operators[link.operator] })) }),
  }));
  return new Assembly(id, asymUnit, copies);
}

/** The entry must have no later models and no CIF block, and not be built from components. */
export function encodeEntry(entry: Entry): Uint8Array {
  const { chainInfo, ligandInfo, metadata, format, inferred, warnings, statedLinks, components } = entry;
  const { arrays, columns } = packAtoms(entry.asymUnit);
  const facts: Facts = {
    chainInfo,
    ligandInfo,
    metadata,
    format,
    inferred,
    warnings,
    statedLinks,
    columns,
    assemblies: [...entry.assemblies.keys()],
    outsideCcd: storeComponents(components.outsideCcd, components.ccd),
  };
  return compressZstd(
    writeLists(
      Object.assign(arrays, ...[...entry.assemblies.values()].map(storeAssembly), {
        facts: pack(facts),
        extra_info: pack(entry.extraInfo),
        templates: pack(storeComponents(components.templates, components.ccd)),
      }),
    ),
  );
}

/** `choose` picks among the ids of the assemblies. The result is null if it names one that is not there. */
export function decodeEntry(
  record: Uint8Array,
  ccd: Ccd,
  choose: (ids: readonly string[]) => readonly string[],
): Entry | null {
  const bytes = decompressZstd(record, LIMITS.unpackedBytes);
  if (typeof bytes === "string") return null;
  const arrays = readLists(bytes);
  const { columns, assemblies, outsideCcd, ...facts } = unpack<Facts>(arrays.facts);
  const chosen = choose(assemblies);
  if (!chosen.every((id) => assemblies.includes(id))) return null;
  const asymUnit = unpackAtoms(arrays, columns);
  // Only the writers read these two.
  const templates = once(() => loadComponents(unpack(arrays.templates), ccd));
  const extraInfo = once(() => unpack<Entry["extraInfo"]>(arrays.extra_info));
  return {
    ...facts,
    asymUnit,
    assemblies: new Map(chosen.map((id) => [id, loadAssembly(arrays, id, assemblies.indexOf(id), asymUnit)])),
    get extraInfo() {
      return extraInfo();
    },
    components: {
      ccd,
      outsideCcd: loadComponents(outsideCcd, ccd),
      get templates() {
        return templates();
      },
    },
    laterModels: [],
  };
}

// The tables of an mmCIF file that reads back as the same entry.
import { letterOf } from "../chemistry/letters.js";
import { groupBy } from "../core/collections.js";
import { Dictionary, textAt, textToStrings } from "../core/column.js";
import { UsageError } from "../core/errors.js";
import { type OutputTable, quote } from "../formats/cif/write.js";
import { OPERATOR_ITEMS } from "../formats/mmcif/assemblies.js";
import { orderName } from "../formats/mmcif/components.js";
import { CELL_ITEMS } from "../formats/mmcif/metadata.js";
import { typeName } from "../parse/steps/chains.js";
import { BondType } from "../structure/bonds.js";
import { type ChainType, isPolymerChain } from "../structure/chain-type.js";
import { generatorsOf } from "./assemblies.js";
import { atomSite, type ResidueIds, residueIds } from "./mmcif-atoms.js";
import { componentTables } from "./mmcif-components.js";
import { type Links, linksOf, roleOf, sequencesOf } from "./polymers.js";
import { lossy, resolvedMask, type Subject } from "./subject.js";
import { type Cell, table } from "./tables.js";

interface ChainRow {
  readonly id: string;
  readonly type: ChainType;
  readonly residues: readonly { readonly name: string; readonly number: number }[];
  /** The residues go into `entity_poly_seq`. */
  readonly isListed: boolean;
  entity: string;
}

function chainRows(subject: Subject, { labels }: ResidueIds, { breaks }: Links): ChainRow[] {
  const { atoms, entry, settings, stacks } = subject;
  const ids = textToStrings(atoms.perChain("chain_id"));
  const types = atoms.perChain("chain_type");
  const rows = sequencesOf(subject).map((items, chain): ChainRow => {
    const isRenumbered = items.some(
      ({ residue, number }, at) => (residue >= 0 && labels[residue] !== number) || number <= items[at - 1]?.number,
    );
    const residues = items.flatMap((item) => {
      if (item.residue >= 0) return [{ ...item, number: labels[item.residue] }];
      return isRenumbered ? [] : [item];
    });
    const isBroken = residues.some(
      ({ residue, number }, at) =>
        breaks.has(residue) && residues[at + 1]?.number === number + 1 && residues[at + 1].residue >= 0,
    );
    const isListed = isPolymerChain(types[chain]) && !isBroken && settings.include_entity_tables && stacks.length === 1;
    return {
      id: ids[chain],
      type: types[chain] as ChainType,
      residues,
      isListed,
      entity: entry?.chainInfo[ids[chain]]?.label_entity ?? "",
    };
  });
  const signatureOf = ({ type, residues, isListed }: ChainRow): string =>
    `${type} ${isListed} ${isPolymerChain(type) ? residues.map(({ name, number }) => name + number) : [...new Set(residues.map(({ name }) => name))]}`;
  // The file's entity ids stay unless the chains of one now differ, as by their altlocs.
  const isKept = [...groupBy(rows, ({ entity }) => entity)].every(
    ([entity, copies]) => entity !== "" && new Set(copies.map(signatureOf)).size === 1,
  );
  if (isKept) return rows;
  const entities = new Dictionary();
  for (const row of rows) row.entity = String(entities.code(signatureOf(row)) + 1);
  return rows;
}

function entityTables({ entry, templates }: Subject, chains: readonly ChainRow[]): OutputTable[] {
  const entities = [...groupBy(chains, ({ entity }) => entity).values()].map((copies) => ({
    ...copies[0],
    strands: copies.map(({ id }) => id),
    info: entry?.chainInfo[copies[0].id],
  }));
  const polymers = entities.filter(({ type }) => isPolymerChain(type));
  return [
    table(
      "entity",
      entities.map(({ entity, type, info }) => ({
        id: entity,
        type: isPolymerChain(type) ? "polymer" : typeName(type),
        pdbx_ec: info?.ec_numbers?.join(", "),
      })),
    ),
    table(
      "entity_poly",
      polymers.map(({ entity, type, info, residues, strands }) => ({
        entity_id: entity,
        type: typeName(type).replace(/\(.\)/, (hand) => hand.toUpperCase()),
        pdbx_seq_one_letter_code: info?.unprocessed_entity_non_canonical_sequence,
        pdbx_seq_one_letter_code_can:
          info?.unprocessed_entity_canonical_sequence ??
          residues.map(({ name }) => letterOf(templates.get(name) ?? null, type)).join(""),
        pdbx_strand_id: [...new Set(strands)].join(),
      })),
    ),
    table(
      "entity_poly_seq",
      polymers.flatMap(({ entity, residues, isListed }) =>
        isListed
          ? residues.map(({ name, number }) => ({ entity_id: entity, num: number, mon_id: name, hetero: "n" }))
          : [],
      ),
    ),
    table("struct_asym", [...new Map(chains.map(({ id, entity }) => [id, { id, entity_id: entity }])).values()]),
  ];
}

function linkTables({ atoms }: Subject, ids: ResidueIds, { links }: Links, chains: readonly ChainRow[]): OutputTable[] {
  const { residueIndex, chainIndex } = atoms;
  const implied = (a: number, b: number): boolean =>
    !chains[chainIndex[a]].isListed || ids.labels[residueIndex[b]] - ids.labels[residueIndex[a]] === 1;
  const written = links.filter(({ a, b, isBackbone }) => !(isBackbone && atoms.at("is_polymer", a) && implied(a, b)));
  if (
    atoms.has("transformation_id") &&
    written.some(({ a, b }) => atoms.at("transformation_id", a) !== atoms.at("transformation_id", b))
  )
    throw lossy(
      "a bond joins two copies, which struct_conn cannot tell apart by their transformation",
      "Set chain_disambiguation=chain_iid.",
    );
  const rows = written.map((link) => {
    const row: Record<string, Cell> = { conn_type_id: link.kind };
    for (const [end, atom] of [link.a, link.b].entries()) {
      const partner = `ptnr${end + 1}`;
      row[`${partner}_label_asym_id`] = atoms.at("chain_id", atom);
      row[`${partner}_label_comp_id`] = atoms.at("res_name", atom);
      row[`${partner}_label_atom_id`] = atoms.at("atom_name", atom);
      for (const item of ["label_seq_id", "auth_asym_id", "auth_seq_id"] as const)
        row[`${partner}_${item}`] = textAt(ids[item], residueIndex[atom]);
      row[`pdbx_${partner}_PDB_ins_code`] = textAt(ids.pdbx_PDB_ins_code, residueIndex[atom]);
      row[`${partner}_symmetry`] = link.symmetry[end];
    }
    const order = link.type === BondType.COORDINATION ? null : orderName(link.type);
    return { ...row, pdbx_dist_value: link.distance, pdbx_value_order: order, pdbx_role: roleOf(atoms, link) };
  });
  // Every copy of an expanded assembly gives the same row.
  const distinct = [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
  return [
    table(
      "struct_conn",
      distinct.map((row, at) => ({ id: at + 1, ...row })),
    ),
    // Even with no rows above, this says that the file lists its links, so none is looked for by distance.
    table(
      "struct_conn_type",
      ["covale", "disulf", "metalc"].map((id) => ({ id })),
    ),
  ];
}

function assemblyTables(subject: Subject): OutputTable[] {
  const generators = generatorsOf(subject);
  const operators = new Map(
    generators.flatMap(({ operators }) => operators.map(({ id, motion }) => [id, motion] as const)),
  );
  return [
    table(
      "pdbx_struct_assembly",
      [...new Set(generators.map(({ assemblyId }) => assemblyId))].map((id) => ({ id, details: null })),
    ),
    table(
      "pdbx_struct_assembly_gen",
      generators.map(({ assemblyId, operators, chainIds }) => ({
        assembly_id: assemblyId,
        oper_expression: operators.map(({ id }) => id).join(),
        asym_id_list: chainIds.join(),
      })),
    ),
    table(
      "pdbx_struct_oper_list",
      [...operators].map(([id, motion]) => ({
        id,
        type: null,
        ...Object.fromEntries(OPERATOR_ITEMS.map((item, at) => [item, motion[at].toFixed(10)])),
      })),
    ),
  ];
}

function headerTables({ entry, id }: Subject): OutputTable[] {
  const { metadata, extraInfo, chainInfo = {} } = entry ?? {};
  const entry_id = id;
  const row = (name: string, cells: Record<string, Cell>, isKnown: unknown): OutputTable =>
    table(name, isKnown ? [cells] : []);
  const cell = extraInfo?.cell;
  const measures = cell ? [...cell.lengths, ...cell.angles] : [];
  const methods = metadata?.method?.split(",") ?? [];
  const msaPaths = Object.entries(chainInfo).flatMap(([chain, { msa_path }]) => (msa_path ? [[chain, msa_path]] : []));
  return [
    row("entry", { id }, true),
    table(
      "exptl",
      methods.map((method) => ({ entry_id, method: method.replaceAll("_", " ") })),
    ),
    row(
      "database_PDB_rev",
      { num: 1, date: metadata?.release_date, date_original: metadata?.deposition_date },
      metadata?.deposition_date ?? metadata?.release_date,
    ),
    methods.includes("ELECTRON_MICROSCOPY")
      ? row("em_3d_reconstruction", { entry_id, id: 1, resolution: metadata?.resolution }, metadata?.resolution)
      : row(
          "refine",
          { entry_id, pdbx_refine_id: methods[0]?.replaceAll("_", " "), ls_d_res_high: metadata?.resolution },
          metadata?.resolution,
        ),
    row("cell", { entry_id, ...Object.fromEntries(CELL_ITEMS.map((item, at) => [item, measures[at]])) }, cell),
    row("symmetry", { entry_id, "space_group_name_H-M": cell?.space_group }, cell?.space_group),
    row("msa_paths_by_chain_id", Object.fromEntries(msaPaths), msaPaths.length),
  ];
}

function extraTables({ settings }: Subject): OutputTable[] {
  return Object.entries(settings.extra_categories).map(([name, given]) => {
    const columns = Object.entries(given).map(([key, cells]) => [key, [cells].flat()] as const);
    if (new Set(columns.map(([, cells]) => cells.length)).size > 1)
      throw new UsageError({
        code: "option/invalid",
        problem: `the columns of the extra category ${name} differ in length`,
        fix: "Give each the same number of values.",
      });
    return table(
      name,
      (columns[0]?.[1] ?? []).map((_, row) => Object.fromEntries(columns.map(([key, cells]) => [key, cells[row]]))),
    );
  });
}

export function mmcifTables(subject: Subject): { block: string; tables: OutputTable[] } {
  const { atoms, settings, stacks } = subject;
  if (!settings.include_nan_coords && !resolvedMask(atoms).includes(1))
    throw lossy("no atom has coordinates", "Leave include_nan_coords true.");
  const ids = residueIds(atoms);
  const links = linksOf(subject);
  const chains = chainRows(subject, ids, links);
  const entities = new Map(chains.map(({ id, entity }) => [id, entity]));
  const all = [
    ...headerTables(subject),
    ...(settings.include_entity_tables && stacks.length === 1 ? entityTables(subject, chains) : []),
    ...componentTables(subject),
    ...linkTables(subject, ids, links, chains),
    ...assemblyTables(subject),
    ...extraTables(subject),
    atomSite(subject, (chainId) => entities.get(chainId) ?? ""),
  ];
  // An extra category takes the place of ours of the same name.
  const tables = [...new Map(all.map((output) => [output.name.toLowerCase(), output])).values()];
  for (const { name, columns } of tables)
    for (const [key, column] of Object.entries(columns))
      if ("codes" in column && column.values.some((value) => quote(value) === null))
        throw lossy(
          `_${name}.${key} has a line that opens with a semicolon, which CIF cannot hold`,
          "Put a space before it.",
        );
  return { block: subject.id.replace(/[^!-~]/g, "_") || "structure", tables };
}

"""`parse` and `load_any`, with the results of AtomWorks'."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from biotite.structure import AtomArray, AtomArrayStack, vectors_from_unitcell
from biotite.structure.io.pdbx import CIFBlock, CIFCategory

from ._assemblies import Assemblies, Deferred
from ._biotite import Array, PackedAtoms, as_decimals, column_to_numpy, replace_annotation, to_biotite
from ._chain_type import chain_type_class
from ._child import call
from ._errors import usage_error
from ._events import warn
from ._parse_options import (
    Field,
    Source,
    adds_atoms,
    extra_fields_of,
    omitted_by_parse,
    options_of,
    read_source,
    request_of,
)

_OMITTED_BY_LOAD_ANY = (
    *("atom_id", "label_entity_id", "auth_seq_id", "auth_asym_id", "pdbx_PDB_ins_code", "label_alt_id"),
    *("b_factor", "occupancy", "atomic_number", "chain_type", "is_polymer"),
)
_NEEDED_TO_EXPAND = ("chain_id", "transformation_id", "res_id", "ins_code", "res_name", "atom_name", "pn_unit_id")
#: The `label_seq_id` of a residue that has none.
_NO_NUMBER = -(2**31)


def _inferred(texts: Array) -> Array:
    """Integers, floats or booleans if all the texts are such."""
    for dtype in (np.int64, np.float64):
        with suppress(ValueError, OverflowError):
            return texts.astype(dtype)
    return texts == "True" if np.isin(texts, ("True", "False")).all() else texts


@dataclass(frozen=True)
class _Converter:
    """Gives the asymmetric unit and each assembly of one entry alike."""

    cell: Mapping[str, Any] | None
    fields: Mapping[str, Field]
    infers_dtypes: bool = True
    has_altloc_id: bool = False
    is_plus: bool = False

    def convert(self, packed: PackedAtoms) -> AtomArrayStack:
        stack = to_biotite(packed)
        if self.cell is not None:
            box = vectors_from_unitcell(*self.cell["lengths"], *np.deg2rad(self.cell["angles"]))
            stack.box = np.repeat(box[None], stack.stack_depth(), axis=0)
        if self.has_altloc_id:
            stack.set_annotation("altloc_id", stack.label_alt_id.copy())
        for name, field in self.fields.items():
            if name in packed["columns"]:
                self._retype(stack, name, field)
        if self.is_plus:
            from atomworks.io.utils.atom_array_plus import as_atom_array_plus_stack

            return as_atom_array_plus_stack(stack)
        return stack

    def _retype(self, stack: AtomArrayStack, name: str, field: Field) -> None:
        values = stack.get_annotation(name)
        if name == "label_seq_id" and values.dtype.kind == "i":
            values = np.array(np.where(values == _NO_NUMBER, ".", values.astype(str)).tolist())
        if values.dtype.kind == "U":
            values = np.where(values == "", "?" if field.dtype is None else str(field.filler), values)
        if field.dtype is not None:
            values = (as_decimals(values) if values.dtype == np.float32 else values).astype(field.dtype)
        elif self.infers_dtypes and values.dtype.kind == "U":
            values = _inferred(values)
        replace_annotation(stack, name, values)

    def expand(self, asym_unit: PackedAtoms, recipe: Mapping[str, Array]) -> AtomArrayStack:
        columns = asym_unit["columns"]
        sent = {**asym_unit, "columns": {name: columns[name] for name in _NEEDED_TO_EXPAND if name in columns}}
        assembly = call("expand_assembly", {"asym_unit": sent, "recipe": recipe})
        rows = assembly["columns"].pop("source_row")["data"].astype(np.intp)
        copied = {name: {**column, "data": column["data"].take(rows)} for name, column in columns.items()}
        assembly["columns"] = copied | assembly["columns"]
        return self.convert(assembly)


def _category(table: Mapping[str, list[str]] | None) -> CIFCategory | None:
    if table is None:
        return None
    return CIFCategory({name: [value or "?" for value in values] for name, values in table.items()})


def _block(block: Mapping[str, Any] | None) -> CIFBlock | None:
    if block is None:
        return None
    categories = {
        name: CIFCategory({column: column_to_numpy("", packed) for column, packed in columns.items()})
        for name, columns in block["categories"].items()
    }
    return CIFBlock(categories, name=block["name"])


def _chain_info(chains: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    chain_type = chain_type_class()
    for chain in chains.values():
        chain["chain_type"] = chain_type(chain["chain_type"])
        del chain["sequence"]
    return chains


def _result(entry: Mapping[str, Any], converter: _Converter) -> dict[str, Any]:
    packed, extra_info = entry["asym_unit"], entry["extra_info"]
    return {
        "chain_info": _chain_info(entry["chain_info"]),
        "ligand_info": entry["ligand_info"],
        "asym_unit": converter.convert(packed),
        "assemblies": Assemblies(
            (name, Deferred(partial(converter.expand, packed, recipe))) for name, recipe in entry["assemblies"]
        ),
        "metadata": entry["metadata"],
        "extra_info": {name: _category(extra_info[name]) for name in ("assembly_gen_category", "struct_oper_category")},
    }


def _warn_of(source: str | Mapping[str, object], texts: list[str]) -> None:
    if texts:
        warn(f"{source if isinstance(source, str) else source['name']}: {text}" for text in texts)


def parse(
    source: Source | None = None,
    *,
    config: object = None,
    filename: Source | None = None,
    cache_key: str | None = None,
    **options: Any,
) -> Any:
    """Reads a structure file and cleans it, and returns AtomWorks' dictionary.

    Its keys are `chain_info`, `ligand_info`, `asym_unit`, `assemblies`, `metadata` and `extra_info`. The atoms are
    Biotite's `AtomArrayStack`, and each assembly is made when it is first read. If the models do not hold the same
    atoms, the result is a list with a dictionary for each.

    Args:
        source: A path, bytes, an open file or a buffer, or a function that returns one.
        config: A preset's name, a dictionary of options, or AtomWorks' `ParseConfig`.
        filename: Another name for `source`.
        cache_key: Not needed, since the cache goes by a file's contents.
        options: Those of docs/parsing.md. They override the config's.
    """
    given = filename if source is None else source
    if given is None or (source is not None and filename is not None):
        raise TypeError("parse takes one source")
    options = options_of(config) | options
    if options.pop("load_standard_annotations", False):
        problem = "load_standard_annotations is not supported"
        raise usage_error("option/invalid", problem, "Read the atom_site columns that you need with extra_fields.")
    is_plus = bool(options.pop("return_atom_array_plus", False))
    contents = read_source(given)
    fields = extra_fields_of(options.pop("extra_fields", None), contents, options, adds_atoms(options))
    entries = call("parse", request_of(contents, options, fields, omitted_by_parse(options)))
    _warn_of(contents, entries[0]["warnings"])
    converter = _Converter(entries[0]["extra_info"]["cell"], fields, True, not adds_atoms(options), is_plus)
    results = [_result(entry, converter) for entry in entries]
    if options.get("keep_cif_block"):
        block = _block(entries[0].get("cif_block"))
        for result in results:
            result["cif_block"] = block
    return results if len(results) > 1 else results[0]


def load_any(
    file_or_buffer: Source,
    file_type: str | None = None,
    *,
    extra_fields: Any = None,
    include_bonds: bool = True,
    model: int | None = None,
    altloc: str = "first",
    altloc_seed: int | None = None,
    infer_dtypes: bool = True,
    **options: Any,
) -> AtomArray | AtomArrayStack:
    """A file's atoms with nothing cleaned away or added: a stack of every model, or with `model` one array.

    Args:
        extra_fields: More annotations: `"all"`, a list of `atom_site` columns, or `{name: {"default", "dtype"}}`.
        infer_dtypes: Turn the extra fields that hold numbers into numbers.
        options: `ligands` and `ccd_mirror_path`, as for `parse`.
    """
    options |= {"file_type": file_type, "model": model, "altloc": altloc, "altloc_seed": altloc_seed}
    contents = read_source(file_or_buffer)
    fields = extra_fields_of(extra_fields, contents, options, needs_defaults=False)
    loaded = call("load_any", request_of(contents, options, fields, _OMITTED_BY_LOAD_ANY))
    _warn_of(contents, loaded["warnings"])
    stack = _Converter(loaded["cell"], fields, infer_dtypes).convert(loaded["atoms"])
    if not include_bonds:
        stack.bonds = None
    return stack if model is None else stack[0]

"""From AtomWorks' ways of giving a source and options to the child's."""

import dataclasses
import os
import random
from collections.abc import Callable, Mapping
from typing import IO, Any, TypeAlias

import numpy as np

from ._child import call
from ._errors import usage_error
from ._events import warn

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[str] | IO[bytes] | Callable[[], IO[str] | IO[bytes]]
Options: TypeAlias = dict[str, Any]

#: Options for which None means something else than the default.
_NULLABLE = ("build_assembly", "remove_ccds")
_PRESETS_WITHOUT_ADDED_ATOMS = ("lightweight", "annotations_only", "minimal")
#: The annotations that atomloom always has, and that need no default for the atoms which it adds.
_SOURCE_IDS = ("atom_id", "label_entity_id", "auth_seq_id", "auth_asym_id", "pdbx_PDB_ins_code")
_ALWAYS_THERE = (*_SOURCE_IDS, "b_factor", "occupancy", "charge", "label_alt_id")
_FIELD_TYPES = {"U": "str", "S": "str", "O": "str", "i": "int", "u": "int", "f": "float", "b": "bool"}


def read_source(source: Source) -> str | dict[str, object]:
    """A path, or the name and bytes of contents that are in memory."""
    if callable(source):
        source = source()
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if isinstance(source, bytes | bytearray):
        return {"name": "unknown", "bytes": source}
    if not hasattr(source, "read"):
        raise usage_error("usage/source", f"the source is a {type(source).__name__}", "Give a path, bytes or a file.")
    contents = source.getvalue() if hasattr(source, "getvalue") else source.read()
    name = getattr(source, "name", None)
    data = contents.encode() if isinstance(contents, str) else contents
    return {"name": name if isinstance(name, str) and name else "unknown", "bytes": data}


def options_of(config: object) -> Options:
    """Of a preset's name, a dictionary or AtomWorks' `ParseConfig`."""
    if config is None:
        return {}
    if isinstance(config, str):
        return {"preset": config}
    if isinstance(config, Mapping):
        return dict(config)
    if dataclasses.is_dataclass(config):
        return {field.name: getattr(config, field.name) for field in dataclasses.fields(config)}
    problem = f"the config is a {type(config).__name__}"
    raise usage_error("usage/config", problem, "Give a preset's name, a dictionary or a ParseConfig.")


def adds_atoms(options: Options) -> bool:
    return bool(options.get("add_missing_atoms", options.get("preset") not in _PRESETS_WITHOUT_ADDED_ATOMS))


@dataclasses.dataclass(frozen=True)
class Field:
    """One of `extra_fields`. With no dtype, it follows from the file's values."""

    default: object = None
    dtype: np.dtype[Any] | None = None

    @property
    def filler(self) -> object:
        """The value of an atom that the file gives none."""
        return np.zeros((), self.dtype).item() if self.default is None else self.default

    def for_child(self) -> dict[str, object]:
        return {} if self.dtype is None else {"dtype": _FIELD_TYPES[self.dtype.kind], "default": self.filler}


def _field_of(stated: Mapping[str, Any] | None) -> Field:
    default, dtype = (stated or {}).get("default"), (stated or {}).get("dtype")
    if dtype is None and default is not None:
        dtype = type(default)
    return Field(default, None if dtype is None else np.dtype(dtype))


def extra_fields_of(stated: Any, source: object, options: Options, needs_defaults: bool) -> dict[str, Field]:
    if stated == "all":
        reading = {"file_type": options.get("file_type")}
        stated = call("atom_site_columns", {"source": source, "options": reading})
    if isinstance(stated, Mapping):
        fields = {name: _field_of(field) for name, field in stated.items()}
    else:
        fields = {name: Field() for name in ([stated] if isinstance(stated, str) else stated or ())}
    unfilled = [name for name, field in fields.items() if field.dtype is None and name not in _ALWAYS_THERE]
    if not needs_defaults or not unfilled:
        return fields
    warn([f"these extra_fields have no default for the atoms that are added, and are left out: {', '.join(unfilled)}"])
    return {name: field for name, field in fields.items() if name not in unfilled}


def request_of(source: object, options: Options, fields: Mapping[str, Field], omit: tuple[str, ...]) -> Options:
    """The parameters of the child's `parse` and `load_any`."""
    stated = {name: value for name, value in options.items() if value is not None or name in _NULLABLE}
    if str(stated.get("altloc")).startswith("random") and "altloc_seed" not in stated:
        stated["altloc_seed"] = random.getrandbits(31)
    if fields:
        stated["extra_fields"] = {name: field.for_child() for name, field in fields.items()}
    return {"source": source, "options": stated, "omit": [name for name in omit if name not in fields]}


def omitted_by_parse(options: Options) -> tuple[str, ...]:
    """The annotations that AtomWorks' result lacks. Its transforms refuse atoms that have an `atom_id` already."""
    return _SOURCE_IDS if adds_atoms(options) else ("auth_asym_id", "pdbx_PDB_ins_code")

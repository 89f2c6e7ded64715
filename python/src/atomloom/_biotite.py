"""Between atomloom's atoms and Biotite's arrays. src/structure/packed.ts is the other end."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypedDict

import numpy as np
from biotite.structure import AtomArray, AtomArrayStack, BondList
from numpy.typing import NDArray

from ._errors import usage_error

Array: TypeAlias = NDArray[Any]


class PackedColumn(TypedDict, total=False):
    #: [atoms]: the numbers, or for text the indices into `values`.
    data: Array
    values: Sequence[str]


class PackedAtoms(TypedDict):
    #: float32 [atoms, 3], or [models, atoms, 3] for a stack.
    coord: Array
    columns: dict[str, PackedColumn]
    #: int32 [bonds, 2], the lower atom first.
    bond_pairs: Array
    bond_types: Array


#: For each annotation that the two store differently: atomloom's type, then AtomWorks'.
#: Text is widened and an integer type enlarged where the values need it.
_TYPES: dict[str, tuple[str, str]] = {
    "chain_id": ("U", "U4"),
    "res_name": ("U", "U5"),
    "atom_name": ("U", "U6"),
    "element": ("U", "U2"),
    "chem_comp_type": ("U", "U32"),
    "auth_seq_id": ("U", "int64"),
    "label_entity_id": ("U", "int16"),
    "occupancy": ("float32", "float64"),
    "b_factor": ("float32", "float64"),
    "sasa": ("float32", "float32"),
    **dict.fromkeys(("res_id", "atom_id"), ("int32", "int64")),
    **dict.fromkeys(("atomic_number", "charge", "chain_type", "nhyd", "aatype"), ("int8", "int8")),
    **dict.fromkeys(
        ("molecule_id", "molecule_iid", "chain_entity", "pn_unit_entity", "molecule_entity"), ("int32", "int16")
    ),
    **dict.fromkeys(
        ("token_id", "within_chain_res_idx", "within_poly_res_idx", "within_chain_source_res_idx", "res_id_global"),
        ("int32", "int32"),
    ),
}


def _fits(numbers: Array, dtype: np.dtype[Any]) -> bool:
    if np.can_cast(numbers.dtype, dtype) or numbers.size == 0:
        return True
    limits = np.iinfo(dtype)
    return bool(limits.min <= numbers.min() and numbers.max() <= limits.max)


def as_decimals(numbers: Array) -> Array:
    """float32 to the float64 of the decimal that a file gave. A plain cast would put an occupancy of 0.8 above 0.8."""
    wide = numbers.astype(np.float64)
    rounded = wide.round(3)
    longer = (rounded.astype(np.float32) != numbers) & ~np.isnan(numbers)
    if longer.any():
        rounded[longer] = numbers[longer].astype(str).astype(np.float64)
    return rounded


def _text_to_numpy(codes: Array, values: Sequence[str], wanted: np.dtype[Any]) -> Array:
    if wanted.kind == "i":
        # Numbers that atomloom keeps as text. They stay text if one is blank, or no number.
        used = np.flatnonzero(np.bincount(codes, minlength=len(values))).tolist()
        if all(values[code].removeprefix("-").isdecimal() for code in used):
            numbers = np.zeros(len(values), np.int64)
            numbers[used] = [int(values[code]) for code in used]
            return (numbers.astype(wanted) if _fits(numbers, wanted) else numbers).take(codes)
        wanted = np.dtype("U1")
    texts = np.array(values, dtype=str)
    return texts.astype(np.promote_types(texts.dtype, wanted)).take(codes)


def column_to_numpy(name: str, column: PackedColumn) -> Array:
    """An annotation in AtomWorks' dtype, in memory of its own."""
    data = column["data"]
    wanted = np.dtype(_TYPES[name][1]) if name in _TYPES else None
    if "values" in column:
        return _text_to_numpy(data, column["values"], np.dtype("U1") if wanted is None else wanted)
    if wanted == np.float64 and data.dtype == np.float32:
        return as_decimals(data)
    if wanted is not None and wanted.kind == data.dtype.kind == "i" and _fits(data, wanted):
        return data.astype(wanted)
    return data.copy()


def _bond_list(atom_count: int, pairs: Array, types: Array) -> BondList:
    """Biotite's constructor is slow, since it sorts each pair and looks for repeats. Our bonds need neither."""
    table = np.empty((len(types), 3), np.uint32)
    table[:, 0], table[:, 1], table[:, 2] = pairs[:, 0], pairs[:, 1], types
    bonds = BondList(atom_count)
    # The fields are private, so a Biotite that has others gets its constructor.
    if len(table) == 0 or getattr(bonds, "__dict__", {}).keys() != {"_atom_count", "_bonds", "_max_bonds_per_atom"}:
        return BondList(atom_count, table)
    bonds._bonds, bonds._max_bonds_per_atom = table, int(np.bincount(pairs.ravel()).max())
    return bonds


def to_biotite(packed: PackedAtoms) -> AtomArray | AtomArrayStack:
    """A stack if the coordinates have an axis of models. It shares no memory with `packed`."""
    coord = packed["coord"]
    count = coord.shape[-2]
    atoms = AtomArray(count) if coord.ndim == 2 else AtomArrayStack(len(coord), count)
    atoms.coord = coord.copy()
    for name, column in packed["columns"].items():
        atoms.set_annotation(name, column_to_numpy(name, column))
    atoms.bonds = _bond_list(count, packed["bond_pairs"], packed["bond_types"])
    return atoms


def replace_annotation(atoms: AtomArray | AtomArrayStack, name: str, values: Array) -> None:
    """Biotite's `set_annotation` would widen the values to the dtype of the old ones."""
    atoms.del_annotation(name)
    atoms.set_annotation(name, values)


def pack_column(name: str, values: Array) -> PackedColumn | None:
    """None for what atomloom has no column for: several values an atom, objects, or integers beyond 32 bits."""
    if values.ndim != 1:
        return None
    if values.dtype == object:
        if not all(isinstance(value, str | int) for value in values):
            return None
        values = np.array(values.tolist())
    kind = values.dtype.kind
    stored = np.dtype(_TYPES[name][0]) if name in _TYPES else None
    if kind in "US" or (stored is not None and stored.kind == "U"):
        texts, codes = np.unique(values, return_inverse=True)
        return {"data": codes.astype(np.int32), "values": texts.astype(str).tolist()}
    if stored is not None and kind in "biuf":
        holds = stored.kind == "f" or bool((values.astype(stored) == values).all())
        return {"data": values.astype(stored)} if holds else None
    if kind == "b" or values.dtype in (np.int8, np.int16, np.float64):
        return {"data": values}
    if kind == "f":
        return {"data": values.astype(np.float32)}
    if kind in "iu" and _fits(values, np.dtype(np.int32)):
        return {"data": values.astype(np.int32)}
    return None


def from_biotite(atoms: AtomArray | AtomArrayStack, names: Iterable[str] | None = None) -> PackedAtoms:
    """`names` chooses the annotations; by default all. One that `pack_column` cannot take is an error."""
    columns: dict[str, PackedColumn] = {}
    for name in atoms.get_annotation_categories() if names is None else names:
        values = atoms.get_annotation(name)
        column = pack_column(name, values)
        if column is None:
            raise usage_error(
                "atoms/column-type",
                f"the annotation {name} is {values.dtype} of shape {values.shape}, which atomloom cannot hold",
                "Give one text, boolean, float or integer of up to 32 bits for each atom.",
            )
        columns[name] = column
    bonds = np.empty((0, 3), np.uint32) if atoms.bonds is None else atoms.bonds.as_array()
    return {
        "coord": np.asarray(atoms.coord, np.float32),
        "columns": columns,
        "bond_pairs": np.sort(bonds[:, :2], axis=1).astype(np.int32),
        "bond_types": bonds[:, 2].astype(np.uint8),
    }

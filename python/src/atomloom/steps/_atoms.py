"""The atoms that a Python step is given, and what it did to them. The other end is in src/run/serve/python-steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from biotite.structure import AtomArray

from .._biotite import Array, PackedAtoms, from_biotite, pack_column, to_biotite

#: The annotation that follows each atom through a step's selections.
_ROW = "atomloom_row"
#: An annotation `python:N:name` numbers the rows of the Nth array that stays here, since atomloom has no column for it.
_HELD = "python:"
#: Å. Coordinates that one matrix gives to within this have been moved as a whole.
_AS_A_WHOLE = 0.01


def are_equal(first: Array, second: Array) -> bool:
    if first.shape != second.shape:
        return False
    has_nan = first.dtype.kind == second.dtype.kind == "f"
    return bool(np.array_equal(first, second, equal_nan=has_nan))


def _bond_table(atoms: AtomArray) -> Array:
    bonds = np.empty((0, 3), np.uint32) if atoms.bonds is None else atoms.bonds.as_array()
    return bonds[np.lexsort(bonds.T)]


def _rows_of(before: AtomArray, after: AtomArray) -> Array | None:
    """Each atom's row before the step; None if some are new."""
    count = before.array_length()
    if _ROW not in after.get_annotation_categories():
        keys = ("chain_id", "res_id", "atom_name")
        are_same = all(are_equal(before.get_annotation(key), after.get_annotation(key)) for key in keys)
        return np.arange(count, dtype=np.int32) if are_same else None
    rows = np.asarray(after.get_annotation(_ROW), np.int32)
    is_selection = rows.min() >= 0 and rows.max() < count and np.bincount(rows).max() == 1
    return rows if is_selection else None


@dataclass(frozen=True)
class Change:
    """What a step did to some atoms."""

    before: AtomArray
    after: AtomArray
    rows: Array | None
    is_selected: bool
    is_moved: bool
    bonds_changed: bool
    added: list[str]
    changed: list[str]
    removed: list[str]

    @staticmethod
    def between(before: AtomArray, after: AtomArray) -> "Change":
        old, new = ([name for name in atoms.get_annotation_categories() if name != _ROW] for atoms in (before, after))
        added, common = [name for name in new if name not in old], [name for name in new if name in old]
        removed = [name for name in old if name not in new]
        rows = _rows_of(before, after)
        if rows is None:
            return Change(before, after, None, True, True, True, added, common, removed)
        is_selected = not are_equal(rows, np.arange(before.array_length()))
        kept = before[rows] if is_selected else before
        changed = [name for name in common if not are_equal(kept.get_annotation(name), after.get_annotation(name))]
        is_moved = not are_equal(kept.coord, after.coord)
        bonds_changed = not are_equal(_bond_table(kept), _bond_table(after))
        return Change(before, after, rows, is_selected, is_moved, bonds_changed, added, changed, removed)

    def __bool__(self) -> bool:
        return self.is_selected or self.is_moved or self.bonds_changed or bool(self.added + self.changed + self.removed)


def _motion_of(old: Array, new: Array) -> Array | None:
    """The [4, 3] matrix that takes all of `old`, with a column of ones, to `new`; None if none does."""
    is_known = np.isfinite(old).all(1) & np.isfinite(new).all(1)
    points = np.column_stack([old[is_known], np.ones(is_known.sum())])
    # Any four points fit some matrix.
    if len(points) <= 4:
        return None
    matrix, _, rank, _ = np.linalg.lstsq(points, new[is_known], rcond=None)
    return matrix if rank == 4 and np.abs(points @ matrix - new[is_known]).max() < _AS_A_WHOLE else None


def carry_to_uncropped(change: Change, crop_rows: Array, uncropped: Change) -> None:
    """Makes the uncropped atoms agree with what a step did to the crop, but for what the step did to them itself.

    The symmetry targets are made from them. A crop that was moved as a whole takes the rest with it.
    """
    whole, rows = uncropped.after, crop_rows[change.rows]
    if change.is_moved and not uncropped.is_moved:
        old, new = change.before.coord[change.rows], change.after.coord
        is_shifted = np.nan_to_num(old - new).any()
        if is_shifted and (matrix := _motion_of(old, new)) is not None:
            whole.coord = (whole.coord @ matrix[:3] + matrix[3]).astype(np.float32)
        whole.coord[rows] = new
    for name in change.changed:
        if name in whole.get_annotation_categories() and name not in uncropped.changed:
            values, column = change.after.get_annotation(name), whole.get_annotation(name)
            if values.shape[1:] == column.shape[1:]:
                column = column.astype(np.promote_types(column.dtype, values.dtype))
                column[rows] = values
                whole.set_annotation(name, column)


class Annotations:
    """The annotations that one example's Python steps have added, so that later ones get them back as they were."""

    def __init__(self) -> None:
        self.dtypes: dict[str, np.dtype[Any]] = {}
        self._held: list[Array] = []

    def unpack(self, packed: PackedAtoms) -> AtomArray:
        atoms = to_biotite(packed)
        for column in packed["columns"]:
            values, name = atoms.get_annotation(column), column
            if column.startswith(_HELD):
                _, number, name = column.split(":", 2)
                values = self._held[int(number)][values]
            elif column in self.dtypes and self.dtypes[column].kind in "iuf":
                values = values.astype(self.dtypes[column])
            else:
                continue
            atoms.del_annotation(column)
            atoms.set_annotation(name, values)
        atoms.set_annotation(_ROW, np.arange(atoms.array_length(), dtype=np.int32))
        return atoms

    def pack(self, change: Change, given: PackedAtoms) -> dict[str, object]:
        """The change as the child takes it. `given` are the atoms that it sent."""
        packed, names = from_biotite(change.after, names=()), change.added + change.changed
        for name in names:
            values = change.after.get_annotation(name)
            if name in change.added or name in self.dtypes:
                self.dtypes[name] = values.dtype
            if (column := pack_column(name, values)) is not None:
                packed["columns"][name] = column
            else:
                packed["columns"][f"{_HELD}{len(self._held)}:{name}"] = {"data": np.arange(len(values), dtype=np.int32)}
                self._held.append(values.copy())
        outdated = {*names, *change.removed}
        removed = [
            column
            for column in given["columns"]
            if column not in packed["columns"]
            and (column.split(":", 2)[2] if column.startswith(_HELD) else column) in outdated
        ]
        return {"rows": change.rows, "packed": packed, "removed": removed, "bonds_changed": change.bonds_changed}

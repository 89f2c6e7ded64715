"""An example's atoms, or a model's prediction of them, to a structure file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from biotite.structure import AtomArray, AtomArrayStack

from ._atom_array import decode_atoms
from ._biotite import Array, from_biotite, pack_column
from ._errors import usage_error
from ._events import call_and_tell

#: What a file is written from, beside the annotations that every Biotite array has.
_NEEDED = ("is_polymer", "chain_type", "chem_comp_type", "atomic_number", "charge")


def _to_numpy(values: Any) -> Array:
    """A tensor may be on any device and of any float type, and may have a gradient."""
    if hasattr(values, "detach"):
        values = values.detach().cpu().float().numpy()
    return np.asarray(values, np.float32)


def _atoms_of(subject: Any) -> AtomArray | AtomArrayStack:
    if isinstance(subject, AtomArray | AtomArrayStack):
        return subject
    if not isinstance(subject, Mapping) or not isinstance(subject.get("example_id"), str):
        fix = 'Give one example, and no batch; or a Biotite array, such as parse(path)["asym_unit"].'
        raise usage_error("write/subject", f"this {type(subject).__name__} is no example", fix)
    atoms = subject.get("atom_array")
    if isinstance(atoms, AtomArray | AtomArrayStack):
        return atoms
    if not isinstance(atoms, Mapping) or "packed" not in atoms:
        problem = f"the example {subject['example_id']} was made without its atoms"
        raise usage_error("write/no-atoms", problem, "Make it with return_atom_array=true.")
    return decode_atoms(atoms["packed"])


def _predicted(coord: object, count: int) -> Array:
    """As [models, atoms, 3]."""
    points = _to_numpy(coord)
    if points.ndim not in (2, 3) or points.shape[-2:] != (count, 3) or points.size == 0:
        fix = f"Give [{count}, 3], or [models, {count}, 3]. Take off a batch's padding."
        raise usage_error("write/coord", f"coord has the shape {list(points.shape)}", fix)
    points = points.reshape(-1, count, 3)
    is_absent = np.isnan(points)
    if np.isinf(points).any() or is_absent.all() or (is_absent != is_absent[:1, :, :1]).any():
        fix = "Check the model's output. NaN stands for an atom that has no position in any model."
        raise usage_error("write/coord", "coord has values that are not finite", fix)
    return points


def atoms_request(subject: object, coord: object = None, confidence: object = None) -> dict[str, object]:
    """The parameters that the child's `write` and `view_atoms` share."""
    atoms = _atoms_of(subject)
    count, names = atoms.array_length(), atoms.get_annotation_categories()
    if absent := [name for name in _NEEDED if name not in names]:
        fix = 'Give atoms from parse or from an example. For those of load_any, use parse(path, config="minimal").'
        raise usage_error("write/annotations", f"the atoms have no {', '.join(absent)}", fix)
    packed = from_biotite(atoms, ())
    # An annotation that no file could hold is no reason to write none.
    packed["columns"] = {name: column for name in names if (column := pack_column(name, atoms.get_annotation(name)))}
    if coord is not None:
        packed["coord"] = _predicted(coord, count)
        # The experiment's occupancies and B-factors say nothing of a prediction.
        packed["columns"]["occupancy"] = {"data": (~np.isnan(packed["coord"][0, :, 0])).astype(np.float32)}
        packed["columns"]["b_factor"] = {"data": np.zeros(count, np.float32)}
    if confidence is not None:
        values = _to_numpy(confidence)
        if values.shape != (count,):
            fix = f"Give one value for each of the {count} atoms, and write each model to a file of its own."
            raise usage_error("write/confidence", f"confidence has the shape {list(values.shape)}", fix)
        packed["columns"]["b_factor"] = {"data": values}
    example = subject if isinstance(subject, Mapping) else {}
    components = example.get("metadata", {}).get("atom_array_components")
    name = example.get("example_id", "structure")
    return {"atoms": packed, "id": name, "components": components, "hasConfidence": confidence is not None}


def write(
    example: object,
    path: str | os.PathLike[str],
    coord: object = None,
    confidence: object = None,
    **options: object,
) -> Path:
    """Writes a structure file, whole or not at all, under the author's chain ids and numbers. Returns its path.

    Args:
        example: One that was made with `return_atom_array=True`, compact or expanded; or a Biotite array from `parse`.
        path: Its ending gives the format: `.cif`, `.bcif`, `.pdb`, or `.sdf` for the ligands; then `.gz` or `.zst`.
        coord: A model's coordinates, as [atoms, 3] or [models, atoms, 3]. By default the atoms' own.
        confidence: A value for each atom, such as pLDDT. It is written as the B-factor.
        options: Those of docs/writing.md, such as `select`.
    """
    request = atoms_request(example, coord, confidence)
    call_and_tell("write", {**request, "path": path, "options": options})
    return Path(path)

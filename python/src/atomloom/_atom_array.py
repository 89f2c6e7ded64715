"""The atoms that `return_atom_array` stores in an example. src/transforms/tensorize/atom-array.ts writes them."""

import json
from typing import Any

import numpy as np
import safetensors.numpy
from biotite.structure import AtomArray

from ._biotite import PackedColumn, replace_annotation, to_biotite
from ._errors import AtomloomError
from ._message import DTYPES

_FORMAT_VERSION = 1
#: The dtypes that these have at the end of AtomWorks' and Foundry's pipelines.
_PIPELINE_DTYPES = {
    "atom_id": np.uint32,
    "token_id": np.uint32,
    "within_chain_source_res_idx": np.int64,
    "hash_pre": np.int64,
    "hash_post": np.int64,
}


def decode_atoms(packed: Any) -> AtomArray:
    """From the tensor `atom_array.packed`, on any device."""
    data = packed.cpu().numpy().tobytes()
    metadata = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])["__metadata__"]
    if int(metadata["version"]) > _FORMAT_VERSION:
        raise AtomloomError(f"the example's atoms have the newer format {metadata['version']}. Upgrade atomloom.")
    arrays = safetensors.numpy.load(data)
    columns: dict[str, PackedColumn] = {}
    for column in json.loads(metadata["columns"]):
        name, level = column["name"], column["level"]
        numbers = arrays[f"{level}.{name}"].astype(DTYPES[column["dtype"]])
        columns[name] = {"data": np.repeat(numbers, arrays["residue_sizes"]) if level == "residue" else numbers}
        if "values" in column:
            columns[name]["values"] = column["values"]
    bond_pairs, bond_types = arrays["bond_pairs"], arrays["bond_types"]
    atoms = to_biotite(
        {"coord": arrays["coord"], "columns": columns, "bond_pairs": bond_pairs, "bond_types": bond_types}
    )
    for name, dtype in _PIPELINE_DTYPES.items():
        if name in columns and (atoms.get_annotation(name) >= 0).all():
            replace_annotation(atoms, name, atoms.get_annotation(name).astype(dtype))
    if "coord_to_be_noised" in arrays:
        atoms.set_annotation("coord_to_be_noised", arrays["coord_to_be_noised"].copy())
    return atoms

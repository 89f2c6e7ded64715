"""From the compact layout to the dense one, by the plan of src/tensors/plan.ts."""

import json
from importlib import import_module
from typing import cast

import torch
from torch import Tensor

from ._declarations import EXPANSIONS, DenseForm, Expansion, check_version, pipeline_of
from ._dense import check_classes, one_hot
from ._errors import AtomloomError
from ._example import Example, Metadata, Settings, Tensors, flatten, nest

_DTYPES = {
    "BOOL": torch.bool,
    "U8": torch.uint8,
    "I8": torch.int8,
    "I16": torch.int16,
    "I32": torch.int32,
    "I64": torch.int64,
    "F32": torch.float32,
    "F64": torch.float64,
}


def _json_or_text(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _settings(expansion: Expansion, metadata: Metadata) -> Settings:
    stated = [key for key in (*expansion["required"], *expansion["defaults"]) if key in metadata]
    return expansion["defaults"] | {key: _json_or_text(metadata[key]) for key in stated}


def _convert(name: str, tensor: Tensor, form: DenseForm) -> Tensor:
    if "dtype" not in form:
        return tensor
    if "classes" not in form:
        return tensor.to(_DTYPES[form["dtype"]])
    check_classes(name, tensor, form["classes"])
    return one_hot(tensor, form["classes"], _DTYPES[form["dtype"]])


def _dense_values(tensors: Tensors, metadata: Metadata) -> dict[str, object]:
    """A stored tensor is never computed again, and of two expansions that declare one key the later wins."""
    omitted = set(json.loads(metadata.get("omitted", "[]")))
    expansions = {name: EXPANSIONS[name] for name in pipeline_of(metadata)["expansions"]}
    active = {name: each for name, each in expansions.items() if all(key in metadata for key in each["required"])}
    forms = {source: form for each in active.values() for source, form in each["stored"].items()}

    dense: dict[str, object] = {}
    unread: Tensors = {}
    for source, tensor in tensors.items():
        form = forms.get(source, {"key": source})
        if form is None:
            unread[source] = tensor
        elif form["key"] not in omitted:
            dense[form["key"]] = _convert(source, tensor, form)

    for name, expansion in reversed(active.items()):
        keys = [key for key in expansion["gives"] if key not in dense and key not in omitted]
        if not keys or any(source not in tensors for source in expansion["needs"]):
            continue
        inputs = {source: tensors[source] for source in (*expansion["needs"], *expansion["uses"]) if source in tensors}
        module, function = name.split(".")
        arithmetic = getattr(import_module(f".pipelines.{module}", __package__), function)
        made = arithmetic(inputs, _settings(expansion, metadata), int(metadata.get("pass", 0)))
        dense |= {key: made[key] for key in keys}
        unread = {source: tensor for source, tensor in unread.items() if source not in inputs}

    # A compact tensor that nothing is made from passes through, so that none is lost.
    return {source: tensor for source, tensor in unread.items() if source not in omitted} | dense


def _with_atom_array(example: Example) -> Example:
    stored = example.get("atom_array")
    if not isinstance(stored, dict) or "packed" not in stored:
        return example
    # Biotite takes half a second to import, which examples without atoms are spared.
    from ._atom_array import decode_atoms

    return {**example, "atom_array": decode_atoms(stored["packed"])}


def expand(example: Example) -> Example:
    """One compact example in its model's own keys, dtypes and shapes, made on the device that its tensors are on.

    An example that has that layout already keeps its tensors. Keys that no pipeline declares pass through. The atoms
    that `return_atom_array` stored become a Biotite array, `atom_array`.
    """
    if not isinstance(example, dict) or not isinstance(example.get("example_id"), str):
        raise AtomloomError("expand takes one example, and this is not one. Expand each before you collate them.")
    metadata = cast(Metadata, example["metadata"])
    check_version(metadata)
    if metadata["layout"] in ("atomworks", "dense"):
        return _with_atom_array(example)
    if metadata["layout"] != "compact":
        raise AtomloomError(f"there is no layout {metadata['layout']}. An example is compact or atomworks.")
    flat = flatten(example)
    tensors = {name: value for name, value in flat.items() if isinstance(value, Tensor)}
    others = {name: value for name, value in flat.items() if name not in tensors}
    dense = nest({**_dense_values(tensors, metadata), **others, "metadata": {**metadata, "layout": "atomworks"}})
    return _with_atom_array(dense)

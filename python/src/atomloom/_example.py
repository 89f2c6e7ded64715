"""An example as nested dictionaries, and as the dotted keys of its file."""

import json
from collections.abc import Mapping
from typing import TypeAlias, TypeVar, cast

import safetensors.torch
import torch
from torch import Tensor

from ._declarations import check_version

Example: TypeAlias = dict[str, object]
"""Tensors under their keys, as `example["feats"]["restype"]`, with `example_id`, `extra_info` and `metadata`."""
Tensors: TypeAlias = dict[str, Tensor]
Metadata: TypeAlias = Mapping[str, str]
#: An expansion's keys of the metadata, decoded.
Settings: TypeAlias = Mapping[str, object]

#: Dictionaries that hold no tensors, and whose keys may have dots.
OPAQUE = ("metadata", "extra_info")

Value = TypeVar("Value")


def flatten(example: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in example.items():
        is_group = isinstance(value, Mapping) and all(isinstance(inner, str) for inner in value)
        if is_group and prefix + key not in OPAQUE:
            flat.update(flatten(cast(Example, value), f"{prefix}{key}."))
        else:
            flat[prefix + key] = value
    return flat


def nest(flat: Mapping[str, object]) -> Example:
    example: Example = {}
    for path, value in flat.items():
        *branches, leaf = path.split(".")
        level = example
        for key in branches:
            level = cast(Example, level.setdefault(key, {}))
        level[leaf] = value
    return example


def decode(data: bytes, draw_pass: int = 0) -> Example:
    """From a safetensors file. `draw_pass` is what `expand` will mix into the keys of its draws."""
    flat: dict[str, object] = dict(sorted(safetensors.torch.load(data).items()))
    metadata = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])["__metadata__"]
    check_version(metadata)
    if "automorphisms.0" in flat:
        count = sum(key.startswith("automorphisms.") for key in flat)
        flat["automorphisms"] = [flat.pop(f"automorphisms.{group}") for group in range(count)]
    for key, text in metadata.items():
        if key.startswith(("ground_truth.", "feats.")):
            flat[key] = json.loads(text) if text.startswith("[") else text
    flat["example_id"] = metadata["example_id"]
    flat["extra_info"] = json.loads(metadata["extra_info"])
    flat["metadata"] = {**dict(sorted(metadata.items())), "pass": str(draw_pass)}
    return nest(flat)


def to_device(value: Value, device: torch.device | str, non_blocking: bool = False) -> Value:
    """An example, a list of them or a batch, with every tensor moved."""
    if isinstance(value, Tensor):
        return cast(Value, value.to(device, non_blocking=non_blocking))
    if isinstance(value, dict):
        return cast(Value, {key: to_device(item, device, non_blocking) for key, item in value.items()})
    if isinstance(value, list):
        return cast(Value, [to_device(item, device, non_blocking) for item in value])
    return value

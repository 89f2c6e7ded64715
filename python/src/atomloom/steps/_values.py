"""The tensors and other values that a Python step is given, and those that it adds, changes or removes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import torch

from .._example import Example
from ._atoms import are_equal

Path = tuple[str, ...]

#: Stands for a value that is not there.
ABSENT = object()


def _is_same(old: object, new: object) -> bool:
    if isinstance(old, torch.Tensor):
        array = new.detach().cpu().numpy() if isinstance(new, torch.Tensor) else new
        return isinstance(array, np.ndarray) and array.dtype == old.numpy().dtype and are_equal(old.numpy(), array)
    if isinstance(old, list):
        return isinstance(new, list) and len(old) == len(new) and all(map(_is_same, old, new))
    return type(old) is type(new) and old == new


def differences(old: Mapping[str, Any], new: Mapping[str, Any], path: Path = ()) -> Iterator[tuple[Path, Any, Any]]:
    """The path, old value and new value of each that differs."""
    for key in {**old, **new}:
        was, now = old.get(key, ABSENT), new.get(key, ABSENT)
        if isinstance(was, dict) and isinstance(now, Mapping):
            yield from differences(was, now, (*path, key))
        elif not _is_same(was, now):
            yield (*path, key), was, now


def as_tensors(value: object) -> object:
    """With a tensor for each array of numbers, as a finished example has."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return torch.from_numpy(value.copy())
    return {key: as_tensors(item) for key, item in value.items()} if type(value) is dict else value


def _add(level: dict[str, Any], key: str, value: object) -> None:
    """What a later step of ours has made under the same key wins, as it would have in one dictionary."""
    if key not in level:
        level[key] = value
    elif isinstance(level[key], dict) and isinstance(value, Mapping):
        for inner, item in value.items():
            _add(level[key], inner, item)


def lay_over(example: Example, added: Mapping[Path, object], replaced: Mapping[Path, object]) -> Example:
    for path, value in (*added.items(), *replaced.items()):
        level: Any = example
        for key in path[:-1]:
            level = level.setdefault(key, {})
        if path in added:
            _add(level, path[-1], value)
        elif value is ABSENT:
            level.pop(path[-1], None)
        else:
            level[path[-1]] = value
    return example

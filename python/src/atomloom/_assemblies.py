from collections.abc import Callable, Iterator, MutableMapping
from typing import Any


class Deferred:
    """A value that is made when it is first read. `make` can be pickled, so another process can read it."""

    def __init__(self, make: Callable[[], object]) -> None:
        self.make = make

    def __repr__(self) -> str:
        return "<made when it is read>"


class Assemblies(MutableMapping[str, Any], dict[str, Any]):  # type: ignore[misc]
    """A dictionary whose `Deferred` values are replaced as they are read.

    `MutableMapping` comes first, so that `get`, `items`, `values` and `pop` all go through `__getitem__`.
    """

    def __getitem__(self, key: str) -> Any:
        value = dict.__getitem__(self, key)
        if isinstance(value, Deferred):
            value = self[key] = value.make()
        return value

    def __setitem__(self, key: str, value: Any) -> None:
        dict.__setitem__(self, key, value)

    def __delitem__(self, key: str) -> None:
        dict.__delitem__(self, key)

    # With an `__iter__` of its own, `dict(...)` and `{**...}` read through `__getitem__` too.
    def __iter__(self) -> Iterator[str]:
        return dict.__iter__(self)

    def __len__(self) -> int:
        return dict.__len__(self)

    def __contains__(self, key: object) -> bool:
        return dict.__contains__(self, key)

    def clear(self) -> None:
        dict.clear(self)

    def copy(self) -> "Assemblies":
        return Assemblies(list(dict.items(self)))

    def __reduce__(self) -> tuple[type["Assemblies"], tuple[object, ...]]:
        return Assemblies, (list(dict.items(self)),)

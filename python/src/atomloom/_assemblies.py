from collections.abc import Callable, ItemsView, Iterator, ValuesView
from typing import Any


class Deferred:
    """A value that is made when it is first read. `make` can be pickled, so another process can read it."""

    def __init__(self, make: Callable[[], object]) -> None:
        self.make = make

    def __repr__(self) -> str:
        return "<made when it is read>"


def _made(value: object) -> Any:
    return value.make() if isinstance(value, Deferred) else value


class Assemblies(dict[str, Any]):
    """A dictionary whose `Deferred` values are replaced as they are read. Each way to read a value is overridden."""

    def __getitem__(self, key: str) -> Any:
        value = self[key] = _made(super().__getitem__(key))
        return value

    # With an `__iter__` of its own, `dict(...)` and `{**...}` read through `__getitem__` too.
    def __iter__(self) -> Iterator[str]:
        return super().__iter__()

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default

    def setdefault(self, key: str, default: Any = None) -> Any:
        super().setdefault(key, default)
        return self[key]

    def values(self) -> Any:
        return ValuesView(self)

    def items(self) -> Any:
        return ItemsView(self)

    def pop(self, key: str, *default: Any) -> Any:
        return _made(super().pop(key, *default))

    def popitem(self) -> tuple[str, Any]:
        key, value = super().popitem()
        return key, _made(value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, dict) and dict(self) == dict(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def copy(self) -> "Assemblies":
        return Assemblies(list(super().items()))

    def __reduce__(self) -> tuple[type["Assemblies"], tuple[object, ...]]:
        return Assemblies, (list(super().items()),)

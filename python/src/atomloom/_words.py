import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ._errors import usage_error

Overrides: TypeAlias = Sequence[str] | Mapping[str, object]


def plain(value: Any) -> object:
    """What JSON has no form for: paths, NumPy's numbers and arrays, and other kinds of dictionary and list."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if callable(value) or type(value).__name__ == "Step":
        problem = "a Python step cannot be an override, and builds, streams and views run none"
        raise usage_error("step/place", problem, "Give it in the steps of atomloom.Dataset or atomloom.featurize.")
    if hasattr(value, "tolist"):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else list(value)


def words_of(overrides: Overrides) -> list[str]:
    """Hydra-style words, such as `crop_size=256`, from a dictionary of them or from one or more words."""
    if isinstance(overrides, Mapping):
        return [f"{key}={json.dumps(value, default=plain)}" for key, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else list(overrides)


def example_request(
    path: str | os.PathLike[str],
    pipeline: str | None,
    seed: int | None,
    assembly: str | int | None,
    query: str | Sequence[str] | None,
    parse: Mapping[str, object] | None,
    arguments: Mapping[str, object],
) -> dict[str, object]:
    """The parameters of the child's `featurize` and `view`."""
    settings = {
        name: value for name, value in {"seed": seed, "pipeline._target_": pipeline}.items() if value is not None
    }
    parsing = {f"parse.{name}": value for name, value in (parse or {}).items()}
    request: dict[str, object] = {"path": os.fspath(path), "words": words_of({**arguments, **parsing, **settings})}
    if assembly is not None:
        request["assemblyId"] = str(assembly)
    if query is not None:
        request["queryUnits"] = [query] if isinstance(query, str) else query
    return request

"""Makes a Python step from its node in a config, as Hydra's `instantiate` would."""

import hashlib
import importlib.util
import inspect
import pkgutil
import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from .._errors import usage_error

#: Hydra's keys, and ours for a step's place.
_SPECIAL = ("_target_", "_args_", "_partial_", "_recursive_", "_convert_", "_before_", "_after_")


def _from_file(path: str, name: str) -> Any:
    module_name = f"atomloom_steps_{hashlib.sha256(path.encode()).hexdigest()[:16]}"
    if module_name not in sys.modules:
        spec = importlib.util.spec_from_file_location(module_name, path)
        if spec is None or spec.loader is None:
            raise ImportError(f"{path} is not a module")
        sys.modules[module_name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[module_name])
        except BaseException:
            del sys.modules[module_name]
            raise
    return getattr(sys.modules[module_name], name)


def _locate(target: str) -> Any:
    path, _, name = target.rpartition("#")
    return _from_file(path, name) if path else pkgutil.resolve_name(target)


def _lacks_data(function: Any, args: list[object], kwargs: dict[str, object]) -> bool:
    """Whether it is a function that these arguments do not call, and so is the step itself."""
    if not inspect.isfunction(function):
        return False
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError:
        # Raises if the example is not all that it lacks.
        inspect.signature(function).bind(*args, {}, **kwargs)
        return True
    return False


def _instantiate(value: object) -> Any:
    if isinstance(value, list):
        return [_instantiate(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "_target_" not in value:
        return {key: _instantiate(item) for key, item in value.items()}
    target, args = _locate(value["_target_"]), _instantiate(value.get("_args_", []))
    kwargs = {key: _instantiate(item) for key, item in value.items() if key not in _SPECIAL}
    if value.get("_partial_") or _lacks_data(target, args, kwargs):
        return partial(target, *args, **kwargs)
    return target(*args, **kwargs)


def make_step(node: Mapping[str, Any]) -> Callable[..., Any]:
    try:
        step: Callable[..., Any] = _instantiate(dict(node))
    except Exception as cause:
        problem = f"the Python step {node['_target_']} cannot be made ({type(cause).__name__}: {cause})"
        raise usage_error("step/target", problem, "Check its name and arguments, and that it imports.") from cause
    if not callable(step):
        problem = f"the Python step {node['_target_']} is a {type(step).__name__}, which cannot be called"
        raise usage_error("step/target", problem, "Name a Transform, or a function with _partial_: true.")
    return step

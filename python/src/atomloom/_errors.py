"""The exceptions, and how the command's faults become them."""

from collections.abc import Sequence
from typing import TypedDict


class Fault(TypedDict, total=False):
    """What went wrong, as the command reports it. `code`, `problem` and `fix` are always there."""

    code: str
    problem: str
    fix: str
    file: str
    line: int
    key: str
    step: str


class AtomloomError(RuntimeError):
    """Its message says what is wrong and what to do. The attributes hold the parts, and are None where unknown."""

    #: Stable, of the form `area/kind`.
    code: str | None = None
    file: str | None = None
    line: int | None = None
    #: Where in a config, as in `train.filters.0`.
    key: str | None = None
    #: The transform that was running.
    step: str | None = None
    cause: str | None = None
    remedy: str | None = None
    #: A config may have several. The other attributes are of the first.
    faults: Sequence[Fault] = ()


class ParseError(AtomloomError, ValueError):
    """A file cannot be read, or does not hold a usable structure."""


class MissingFileError(ParseError, FileNotFoundError):
    """There is no file at the path."""


class TransformError(AtomloomError):
    """A transform cannot process one example."""


class UsageError(AtomloomError, ValueError):
    """The options, config or call are wrong, whatever the input."""


class ConfigError(UsageError):
    """A config has faults."""


class ShardError(AtomloomError):
    """A build is unfinished, or one of its shards is missing or damaged."""


class StreamError(AtomloomError):
    """The command that makes the examples cannot start, or has stopped."""


class CommandError(StreamError):
    """The process that does the work cannot start, or has died. The next call starts another."""


class AtomloomWarning(UserWarning):
    """Something was guessed, worked around or left out."""


def describe_fault(fault: Fault) -> str:
    place = ":".join(str(part) for part in (fault.get("file"), fault.get("line")) if part is not None)
    prefix = "".join(f"{part}: " for part in (place, fault.get("key")) if part)
    step = f" (in {fault['step']})" if "step" in fault else ""
    return f"{prefix}{fault['problem']}{step}. {fault['fix']}"


def error_of(kind: type[AtomloomError], *faults: Fault) -> AtomloomError:
    """An exception whose message and attributes come from the faults."""
    first = faults[0]
    if first["code"] == "io/enoent" and not issubclass(kind, UsageError):
        kind = MissingFileError
    error = kind("\n".join(describe_fault(fault) for fault in faults))
    error.code, error.cause, error.remedy = first["code"], first["problem"], first["fix"]
    error.file, error.line = first.get("file"), first.get("line")
    error.key, error.step = first.get("key"), first.get("step")
    error.faults = faults
    return error


def usage_error(code: str, problem: str, fix: str) -> AtomloomError:
    return error_of(UsageError, {"code": code, "problem": problem, "fix": fix})

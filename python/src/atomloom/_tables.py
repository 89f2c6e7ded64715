"""The commands `index`, `split`, `score` and `build` as functions, with their tables as pandas frames."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ._errors import AtomloomError, describe_fault, error_of
from ._events import call_and_tell, warn
from ._words import Overrides, words_of

PathLike: TypeAlias = str | os.PathLike[str]

_FAILURE_COLUMNS = ["file", "line", "step", "code", "cause", "remedy"]


def _stated(**options: object) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


@dataclass(frozen=True, eq=False)
class Tables:
    """What `index` made. It stands for its folder wherever a path is wanted."""

    folder: Path
    #: A row for each unit of each assembly, and for each pair of units that touch.
    pn_units: pd.DataFrame = field(repr=False)
    interfaces: pd.DataFrame = field(repr=False)
    #: A row for each file that could not be read.
    failures: pd.DataFrame = field(repr=False)

    def __fspath__(self) -> str:
        return os.fspath(self.folder)


def index(source: PathLike, out: PathLike, *, workers: int | None = None, **options: object) -> Tables:
    """Makes the tables of a folder of structures in `out`. Called again, it reads only the files that changed.

    Args:
        workers: Threads to use. By default all cores.
        options: The command's words and flags, such as `identity=0.4`, `overwrite=True` or `parse={...}`.
    """
    made = call_and_tell(
        "index", {"source": source, "out": out, "options": _stated(workers=workers, **options)}, alone=True
    )
    pn_units, interfaces = pd.read_parquet(made["pn_units"]), pd.read_parquet(made["interfaces"])
    return Tables(Path(out).absolute(), pn_units, interfaces, pd.DataFrame(made["failures"], columns=_FAILURE_COLUMNS))


@dataclass(frozen=True, eq=False)
class Split:
    """What `split` made."""

    #: A row for each entry: its `entry_id`, and as `part` one of train, validation, test and excluded.
    entries: pd.DataFrame
    #: What each held-out part shares with training, as `audit["test"]["sequences"]`, `"clusters"` and `"ligands"`.
    audit: dict[str, dict[str, pd.DataFrame]] = field(repr=False)


def split(tables: PathLike, out: PathLike | None = None, **options: object) -> Split:
    """Divides the entries of an index into train, validation and test, and audits the split.

    Args:
        tables: What `index` returned, its folder, or a table of units.
        out: A folder for the command's lists and `audit.json`. Without it nothing is written.
        options: The command's flags, such as `test_from="2021-09-30"` or `validation_share=0.1`; and `filters`.
    """
    made = call_and_tell("split", {"tables": tables, "out": out, "options": _stated(**options)})
    rows = [(entry, part) for part, entries in made["parts"].items() for entry in entries]
    audit = {
        part: {kind: pd.DataFrame(found) for kind, found in kinds.items()} for part, kinds in made["audit"].items()
    }
    return Split(pd.DataFrame(rows, columns=["entry_id", "part"]), audit)


def score(
    models: PathLike | Sequence[PathLike],
    reference: PathLike,
    *,
    mapping: Mapping[str, str] | None = None,
    min_identity: float | None = None,
    lddt: bool = True,
    model: int | None = None,
    select: str | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """RMSD, lDDT and DockQ against a reference, a row for each model, with the columns of `score --json`.

    A model that cannot be scored has a warning, and a row with its `error`. If none can be, the first error is raised.

    Args:
        models: Files, or folders of them.
        mapping: The model's chain for each chain of the reference that is to be scored.
        model: Which model of each file, from 1.
        select: A query that the atoms must pass.
    """
    paths = [models] if isinstance(models, str | os.PathLike) else list(models)
    options = _stated(mapping=mapping, minIdentity=min_identity, lddt=lddt)
    request = _stated(models=paths, reference=reference, options=options, model=model, select=select, workers=workers)
    results = call_and_tell("score", request)
    if all("fault" in result for result in results):
        raise error_of(AtomloomError, results[0]["fault"])
    rows = []
    for result in results:
        error = describe_fault(result["fault"]) if "fault" in result else None
        warn([error] if error else (f"{result['input']}: {text}" for text in result["warnings"]))
        rows.append({"input": result["input"], **result.get("summary", {}), "error": error})
    frame = pd.DataFrame(rows)
    return frame[[*frame.columns.drop("error"), "error"]]


@dataclass(frozen=True, eq=False)
class Build:
    """What `build` made. It stands for its folder, so `ShardDataset` takes it."""

    folder: Path
    manifest: dict[str, Any] = field(repr=False)
    #: A row for each draw that failed and was replaced.
    failures: pd.DataFrame = field(repr=False)

    def __fspath__(self) -> str:
        return os.fspath(self.folder)


def build(
    source: PathLike | Mapping[str, object],
    out: PathLike,
    overrides: Overrides = (),
    *,
    dataset: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    **settings: object,
) -> Build:
    """Writes training shards to `out`. Called again, it finishes what is missing.

    Args:
        source: A folder of structures, a config, or a config's contents.
        overrides: Words such as `"crop_size=256"`, or a dictionary of them.
        dataset: Its key, if the config has several.
        settings: More overrides, such as `examples=1000`, `seed=1` or `crop_size=256`.
    """
    words = [*words_of(overrides), *words_of(settings)]
    options = _stated(overrides=words, dataset=dataset, workers=workers, overwrite=overwrite)
    made = call_and_tell("build", {"source": source, "out": out, "options": options}, alone=True)
    failures = pd.DataFrame(made["failures"], columns=["position", "attempt", "example_id", *_FAILURE_COLUMNS])
    return Build(Path(out).absolute(), made["manifest"], failures)

"""`atomloom conformers`: a conformer library from the user's own RDKit, for the components that a dataset has."""

import argparse
import importlib.util
import os
import re
import sys
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ._command import core_count
from ._errors import usage_error
from ._events import call_and_tell


def _whole_number(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number from 1")
    return int(text)


def _read_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "atomloom conformers",
        description="Writes <code>.sdf for each component of a dataset. Run again, it makes those that are missing.",
    )
    parser.add_argument("source", help="a folder of structures, or a YAML config")
    parser.add_argument("overrides", nargs="*", default=[], help="such as a.b=1, as for build")
    parser.add_argument("--out", type=Path, required=True, help="the folder to give as conformer_library")
    parser.add_argument("--count", type=_whole_number, default=32, help="conformers of each component (default: 32)")
    recipes = "ETKDGv3 and then UFF, or ETKDGv3 alone (default: uff)"
    parser.add_argument("--recipe", choices=("uff", "etkdg"), default="uff", help=recipes)
    parser.add_argument("--seed", type=int, default=0, help="the seed of every random draw (default: 0)")
    parser.add_argument("--dataset", help="the key of a dataset, if the config has several")
    parser.add_argument("--workers", type=_whole_number, default=core_count(), help="threads (default: all cores)")
    parser.add_argument("--overwrite", action="store_true", help="replace the files that are there")
    return parser.parse_intermixed_args(words)


def _tell(text: str) -> None:
    print(text, file=sys.stderr)


def _write_whole(path: Path, text: str) -> None:
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        unfinished.write_text(text, encoding="utf-8")
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _make_library(arguments: argparse.Namespace) -> int:
    from ._embed import NoConformers, conformer_records

    options = {"overrides": arguments.overrides, "workers": arguments.workers}
    if arguments.dataset is not None:
        options["dataset"] = arguments.dataset
    with warnings.catch_warnings(record=True) as notes:
        found = call_and_tell("components", {"source": arguments.source, "options": options})
    for note in notes:
        _tell(f"note: {note.message}")
    for failure in found["failures"]:
        _tell(f"error: {failure}")
    left_out = dict.fromkeys(found["ambiguous"], "the code stands for several molecules")
    counts: Counter[str] = Counter()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for molecule in found["molecules"]:
        code = molecule["code"]
        path = arguments.out / f"{code}.sdf"
        if len(molecule["atomic_numbers"]) == 1:
            counts["single atoms, which need none"] += 1
        elif not re.fullmatch(r"\w+", code, re.ASCII):
            left_out[code] = "its code cannot name a file"
        elif path.exists() and not arguments.overwrite:
            counts["there already"] += 1
        else:
            try:
                records = conformer_records(
                    molecule, arguments.count, arguments.recipe, arguments.seed, arguments.workers
                )
            except NoConformers as reason:
                left_out[code] = str(reason)
                continue
            if len(records) < arguments.count:
                _tell(f"warning: {code} has only {len(records)} of {arguments.count} conformers")
            _write_whole(path, "".join(records))
            counts["written"] += 1
    for code, reason_text in left_out.items():
        _tell(f"warning: {code} is left out, since {reason_text}. It keeps the pipeline's own conformers.")
    counts["left out"] = len(left_out)
    summary = ", ".join(f"{count} {what}" for what, count in counts.most_common() if count)
    print(f"Components in {arguments.out.absolute()}: {summary or 'none'}")
    return 1 if found["failures"] else 0


def run_command(words: Sequence[str]) -> int:
    """Returns the exit code."""
    arguments = _read_arguments(words)
    if importlib.util.find_spec("rdkit") is None:
        raise usage_error("usage/no-rdkit", "RDKit is not installed", "Run pip install rdkit, in your model's version.")
    try:
        return _make_library(arguments)
    except OSError as cause:
        _tell(f"error: {cause}")
        return 1
    except KeyboardInterrupt:
        _tell("\nStopped. Run the same command again to finish the library.")
        return 130

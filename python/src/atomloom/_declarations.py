"""What each pipeline declares of its tensors. `npm run docs` writes the file from the TypeScript source."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import TypedDict

from ._errors import AtomloomError


class DenseForm(TypedDict, total=False):
    """A stored tensor's dense key, and what changes."""

    key: str
    dtype: str
    classes: int


class Expansion(TypedDict):
    #: Keys of the metadata. An example that lacks a required one is not this expansion's.
    required: list[str]
    defaults: dict[str, object]
    #: None for a tensor that only the compact layout has.
    stored: dict[str, DenseForm | None]
    needs: list[str]
    uses: list[str]
    gives: list[str]


class Pipeline(TypedDict):
    expansions: list[str]
    #: For each axis that gets a mask: a tensor, its number of dimensions, and the axis's place.
    batching: dict[str, list[tuple[str, int, int]]]


_DECLARED = json.loads(files(__package__).joinpath("pipelines/declarations.json").read_text(encoding="utf-8"))
#: The newest format of examples, in which each names its pipeline.
FORMAT_VERSION: int = _DECLARED["format_version"]
EXPANSIONS: dict[str, Expansion] = _DECLARED["expansions"]
_PIPELINES: dict[str, Pipeline] = _DECLARED["pipelines"]


def check_version(metadata: Mapping[str, str]) -> None:
    if int(metadata.get("format_version", 1)) > FORMAT_VERSION:
        raise AtomloomError(f"the example has the newer format {metadata['format_version']}. Upgrade atomloom.")


def pipeline_of(metadata: Mapping[str, str]) -> Pipeline:
    if int(metadata.get("format_version", 1)) < FORMAT_VERSION:
        return _PIPELINES[""]
    check_version(metadata)
    name = metadata.get("pipeline")
    if not name or name not in _PIPELINES:
        raise AtomloomError(
            f"the example has the newer format of the pipeline {name}, which Python does not know. "
            "Upgrade atomloom; or if the pipeline is your own, make the examples with layout=dense."
        )
    return _PIPELINES[name]

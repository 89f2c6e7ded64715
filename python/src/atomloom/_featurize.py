"""One compact example, made now or read from its file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from safetensors import SafetensorError

from ._errors import ParseError, error_of
from ._example import Example, decode
from ._words import example_request
from .steps._steps import Step, Steps, Transform


def featurize(
    path: str | os.PathLike[str],
    pipeline: str = "af3",
    seed: int = 0,
    *,
    assembly: str | int | None = None,
    query: str | Sequence[str] | None = None,
    parse: Mapping[str, object] | None = None,
    steps: Sequence[Step | Transform] = (),
    **arguments: object,
) -> Example:
    """The example that the `featurize` command makes of a structure file. `expand` gives the model's tensors.

    Args:
        pipeline: Its name, or a module of yours as `./model.mjs#pipeline`.
        assembly: By default the first.
        query: The `pn_unit_iid` for the crop to lie on, such as `"A_1"`, or two for an interface.
        parse: Options of `parse`.
        steps: Python steps of your own. A function or `Transform` alone runs last.
        arguments: The pipeline's, such as `crop_size=256`; and `layout`.
    """
    request = example_request(path, pipeline, seed, assembly, query, parse, arguments)
    return Steps(steps).make("featurize", request)[0]


def load(file: str | os.PathLike[str]) -> Example:
    """An example from a `.safetensors` file, as the `featurize` and `replay` commands write them."""
    name = os.fspath(file)
    try:
        return decode(Path(name).read_bytes())
    except OSError as cause:
        code = "io/enoent" if isinstance(cause, FileNotFoundError) else "io/error"
        problem, fix = (cause.strerror or str(cause)).lower(), "Check the path."
    except SafetensorError as cause:
        code, problem = "safetensors/damaged", f"this is not a whole safetensors file ({cause})"
        fix = "Write or copy it again. A structure file is read by parse, and a build by ShardDataset."
    except KeyError as cause:
        code, problem = "safetensors/foreign", f"this is no example of atomloom's, since it has no {cause}"
        fix = "Give a file that atomloom featurize wrote."
    raise error_of(ParseError, {"code": code, "file": name, "problem": problem, "fix": fix})

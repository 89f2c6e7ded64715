"""The page of the `view` command, for a notebook."""

import html
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ._events import call_and_tell
from ._words import example_request


@dataclass(frozen=True)
class View:
    """One offline HTML page. A notebook shows it when it is a cell's last value."""

    html: str = field(repr=False)
    #: Of its frame in a notebook, in pixels.
    height: int = 720

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and scripts apart from the notebook's.
        style = f"width:100%;height:{int(self.height)}px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.html, encoding="utf-8")


def view(
    subject: object,
    position: int | None = None,
    *,
    coord: object = None,
    pipeline: str | None = None,
    seed: int | None = None,
    assembly: str | int | None = None,
    query: str | Sequence[str] | None = None,
    parse: Mapping[str, object] | None = None,
    height: int = 720,
    **arguments: object,
) -> View:
    """Shows a structure in 3D with its crop, sequences and tensors.

    Args:
        subject: A structure file, with the arguments of `featurize`; a build's folder, with a `position`; or what
            `write` takes, an example with its atoms or a Biotite array.
        coord: As for `write`.
    """
    if not isinstance(subject, str | os.PathLike):
        from ._write import atoms_request

        return View(call_and_tell("view_atoms", atoms_request(subject, coord)), height)
    request = example_request(subject, pipeline, seed, assembly, query, parse, arguments)
    return View(call_and_tell("view", {**request, "position": position}, alone=position is not None), height)

"""Calls whose events become warnings and a line of progress."""

import sys
import time
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ._child import call
from ._errors import AtomloomWarning

_SECONDS_BETWEEN_UPDATES = 1


def warn(texts: Iterable[str]) -> None:
    """Each text once, from the place outside this package that led here."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and (frame.f_globals.get("__package__") or "").split(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    for text in dict.fromkeys(texts):
        warnings.warn(text, AtomloomWarning, stacklevel=level)


class _Listener:
    def __init__(self) -> None:
        self.warnings: dict[str, None] = {}
        self._done, self._total, self._unit = 0, 0, ""
        self._shown_at, self._is_shown = time.monotonic(), False
        # In a log file, a line that is written over again and again would only be noise.
        self._is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())

    def _show(self, text: str) -> None:
        if self._is_watched:
            print(f"\r{text:40}", end="", file=sys.stderr, flush=True)
            self._shown_at, self._is_shown = time.monotonic(), True

    def take(self, event: Mapping[str, Any]) -> None:
        if "warning" in event:
            self.warnings[event["warning"]] = None
        elif "status" in event:
            self._show(event["status"])
        elif "total" in event:
            self._done, self._total, self._unit = event["done"], event["total"], event["unit"]
        elif "step" in event:
            self._done += event["step"]
            is_last = self._is_shown and self._done == self._total
            if is_last or time.monotonic() - self._shown_at > _SECONDS_BETWEEN_UPDATES:
                self._show(f"{self._done:,} of {self._total:,} {self._unit}")

    def finish(self) -> None:
        if self._is_shown:
            print(file=sys.stderr)


def call_and_tell(method: str, params: Mapping[str, object], alone: bool = False) -> Any:
    """Warnings wait until the call has ended, so that one which is made an error does not stop the work."""
    listener = _Listener()
    try:
        result = call(method, params, on_event=listener.take, alone=alone)
    finally:
        listener.finish()
    warn(listener.warnings)
    return result

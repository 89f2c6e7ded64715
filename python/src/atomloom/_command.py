"""Finds and runs the atomloom command."""

import os
import shutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from ._errors import StreamError

_KEPT_LINES = 20
_SECONDS_TO_STOP = 5


def find_command(given: Sequence[str | os.PathLike[str]] | None) -> list[str]:
    """By `ATOMLOOM_CLI`, the PATH, a `node_modules` above the working folder, or the clone that this package is in."""
    if given is not None:
        return [os.fspath(word) for word in given]
    if (node := shutil.which("node")) is None:
        raise StreamError("there is no node on the PATH. Install Node 20.19 or later; ShardDataset needs none.")
    if stated := os.environ.get("ATOMLOOM_CLI"):
        return [node, stated]
    if installed := shutil.which("atomloom"):
        return [installed]
    packages = [folder / "node_modules/atomloom" for folder in (Path.cwd(), *Path.cwd().parents)]
    for package in (*packages, *Path(__file__).resolve().parents[3:4]):
        if (script := package / "dist/cli/main.js").is_file():
            return [node, str(script)]
    raise StreamError(
        "there is no atomloom command. Run npm link in its clone, or set ATOMLOOM_CLI to its dist/cli/main.js."
    )


def core_count() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def describe_exit(code: int) -> str:
    return f"was killed by signal {-code}, perhaps for lack of memory" if code < 0 else f"exited with code {code}"


class Running:
    """A child process whose standard error is passed on, and kept for the message if it fails.

    If this process is killed, the child finds its output closed and ends by itself.
    """

    def __init__(self, words: Sequence[str], folder: str) -> None:
        try:
            self._process = subprocess.Popen(
                words, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE
            )
        except OSError as cause:
            raise StreamError(
                f"{words[0]} does not start ({cause.strerror}). Check that Node and atomloom are installed."
            ) from cause
        self.output = cast(IO[bytes], self._process.stdout)
        self._said: deque[str] = deque(maxlen=_KEPT_LINES)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with cast(IO[bytes], self._process.stderr) as lines:
            for line in lines:
                self._said.append(text := line.decode(errors="replace"))
                # A closed stderr of ours must not stop the reading, or the child would block.
                with suppress(OSError, ValueError):
                    sys.stderr.write(text)

    def succeeded(self) -> bool:
        return self._process.wait() == 0

    def failure(self, what: str) -> StreamError:
        """Call it once the output has ended."""
        code = self._process.wait()
        self._listener.join(_SECONDS_TO_STOP)
        return StreamError(f"{what}: atomloom {describe_exit(code)}.\n{''.join(self._said)}".strip())

    def close(self) -> None:
        self._process.terminate()
        self.output.close()
        try:
            self._process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

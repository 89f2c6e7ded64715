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

from ._errors import CommandError, StreamError, error_of
from ._node import OLDEST, REQUIREMENT, machine_node, packaged_node

_SCRIPT = "dist/cli/main.js"
_KEPT_LINES = 20
_SECONDS_TO_STOP = 5


def _find_node() -> str:
    if node := machine_node() or packaged_node():
        return node
    version = ".".join(map(str, OLDEST))
    problem = f"there is no node on the PATH, or it is older than {version}"
    fix = f"Install Node, or run pip install '{REQUIREMENT}', as the node extra does. ShardDataset needs none."
    raise error_of(CommandError, {"code": "command/no-node", "problem": problem, "fix": fix})


def _command_on_path() -> str | None:
    """Not the one that pip installs, which would only come back here."""
    installed = shutil.which("atomloom")
    return None if installed is None or b"atomloom._cli" in Path(installed).read_bytes() else installed


def find_command(given: Sequence[str | os.PathLike[str]] | None) -> list[str]:
    """The words that start the program: that of `ATOMLOOM_CLI`, or else the one in this package.

    A package that has none looks on the PATH, in each `node_modules` above the working folder, and in its clone.
    """
    if given is not None:
        return [os.fspath(word) for word in given]
    node, here = _find_node(), Path(__file__).resolve()
    if stated := os.environ.get("ATOMLOOM_CLI"):
        return [node, stated]
    if (script := here.parent / "_program" / _SCRIPT).is_file():
        return [node, str(script)]
    if installed := _command_on_path():
        return [installed]
    packages = [folder / "node_modules/atomloom" for folder in (Path.cwd(), *Path.cwd().parents)]
    for package in (*packages, *here.parents[3:4]):
        if (script := package / _SCRIPT).is_file():
            return [node, str(script)]
    problem = "there is no atomloom command, and this package was installed without one"
    fix = f"Install it from the python folder of a whole clone, or set ATOMLOOM_CLI to a built clone's {_SCRIPT}."
    raise error_of(CommandError, {"code": "command/missing", "problem": problem, "fix": fix})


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

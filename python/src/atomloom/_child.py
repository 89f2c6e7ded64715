"""The client of `atomloom serve`, a long-lived child that does the work. src/run/serve/methods/ has what it can do."""

import atexit
import io
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from typing import Any, cast

from ._command import core_count, describe_exit, find_command
from ._errors import AtomloomError, CommandError, ConfigError, ParseError, TransformError, UsageError, error_of
from ._message import NotAMessage, encode_message, read_message

_ERRORS: dict[str, type[AtomloomError]] = {
    "parse": ParseError,
    "transform": TransformError,
    "usage": UsageError,
    "config": ConfigError,
}
#: The child reads these variables once, so a change to one needs a new child.
_READ_AT_START = ("ATOMLOOM_", "NODE_")
_SECONDS_TO_STOP = 2
_PIPE_BYTES = 2**20
_KEPT_CHARACTERS = 2000

OnEvent = Callable[[dict[str, Any]], None]


def _widen(pipe: io.RawIOBase) -> None:
    """A reply that fits in the pipe costs one switch between the processes, and not one for every 64 KiB."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


class _Child:
    """One process, used by one thread at a time."""

    def __init__(self, command: tuple[str, ...] | None) -> None:
        self.command = command
        self._folder, self._environment = os.getcwd(), dict(os.environ)
        words = [*find_command(command), "serve"]
        # A file needs no thread to drain it, and threads do not survive a fork.
        self._log = tempfile.TemporaryFile("a+b", buffering=0)
        try:
            # In a session of its own, Ctrl-C reaches only Python, which then decides.
            self._process = subprocess.Popen(
                words,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                start_new_session=True,
            )
        except OSError as cause:
            self._log.close()
            problem = f"{words[0]} does not start ({cause.strerror})"
            fix = "Check that Node and atomloom are installed."
            raise error_of(CommandError, {"code": "command/start", "problem": problem, "fix": fix}) from cause
        self._input = cast(io.RawIOBase, self._process.stdin)
        self._output = cast(io.RawIOBase, self._process.stdout)
        _widen(self._output)

    def _changes(self, environment: Mapping[str, str]) -> dict[str, str | None]:
        if environment == self._environment:
            return {}
        names = environment.keys() | self._environment.keys()
        return {name: environment.get(name) for name in names if environment.get(name) != self._environment.get(name)}

    def can_serve(self, command: tuple[str, ...] | None, environment: Mapping[str, str]) -> bool:
        """Whether it lives, and would answer as a new child would."""
        if self._process.poll() is not None or command != self.command or os.getcwd() != self._folder:
            return False
        return not any(name.startswith(_READ_AT_START) for name in self._changes(environment))

    def request(self, method: str, params: Mapping[str, object], environment: dict[str, str]) -> bytes:
        """The bytes of a call, which must then be sent."""
        request = encode_message({"method": method, "params": params, "environment": self._changes(environment)})
        self._environment = environment
        return request

    def exchange(self, request: bytes, on_event: OnEvent | None) -> dict[str, Any]:
        """The reply to a request. If this raises, the child is in the middle of a call and must be stopped."""
        # If the child has died, the read below finds that out.
        with suppress(BrokenPipeError):
            unsent = memoryview(request)
            while unsent:
                unsent = unsent[self._input.write(unsent) or 0 :]
        while True:
            message = self._receive()
            self._pass_on_log()
            if "event" not in message:
                return message
            if on_event is not None:
                on_event(message["event"])

    def _receive(self) -> dict[str, Any]:
        try:
            return read_message(self._output)
        except EOFError:
            said = self._take_log()[-_KEPT_CHARACTERS:].strip()
            problem = f"atomloom {describe_exit(self._process.wait())}"
            fix = f"The next call starts it again.\n{said}".strip()
        except NotAMessage as stray:
            problem = f"atomloom answered {stray.args[0]!r}, which is not a message"
            fix = "Check that ATOMLOOM_CLI names this version's command, and that nothing else writes to its output."
        raise error_of(CommandError, {"code": "command/died", "problem": problem, "fix": fix})

    def _take_log(self) -> str:
        if os.fstat(self._log.fileno()).st_size == 0:
            return ""
        self._log.seek(0)
        text = self._log.read().decode(errors="replace")
        self._log.truncate(0)
        return text

    def _pass_on_log(self) -> None:
        if text := self._take_log():
            # Python's own standard error may be closed, or absent.
            with suppress(OSError, ValueError, AttributeError):
                sys.stderr.write(text)

    def _signal(self, forcibly: bool) -> None:
        """Signals the child and the programs that it has started."""
        if sys.platform == "win32":
            self._process.kill()
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL if forcibly else signal.SIGTERM)

    def end_process(self) -> None:
        if self._process.poll() is not None:
            return
        self._signal(forcibly=False)
        try:
            self._process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._signal(forcibly=True)
            self._process.wait()

    def close_files(self) -> None:
        for file in (self._input, self._output, self._log):
            file.close()

    def disown(self) -> None:
        """After a fork. The process is the parent's, and would not see its input end while these copies are open."""
        self.close_files()
        self._process.returncode = 0


class _Pool:
    """The children of this process. Calls in turn share one; calls at once get one each, up to the number of cores."""

    def __init__(self) -> None:
        self.children: set[_Child] = set()
        self.lock = threading.RLock()
        self.places = threading.Semaphore(core_count())
        self._idle: list[_Child] = []

    def take(self, command: tuple[str, ...] | None, environment: Mapping[str, str]) -> _Child:
        with self.lock:
            while self._idle:
                child = self._idle.pop()
                if child.can_serve(command, environment):
                    return child
                self.discard(child)
            return self.start(command)

    def start(self, command: tuple[str, ...] | None) -> _Child:
        with self.lock:
            child = _Child(command)
            self.children.add(child)
            return child

    def give_back(self, child: _Child) -> None:
        with self.lock:
            self._idle.append(child)

    def discard(self, child: _Child) -> None:
        child.end_process()
        with self.lock:
            child.close_files()
            self.children.discard(child)

    def stop_idle(self) -> None:
        with self.lock:
            while self._idle:
                self.discard(self._idle.pop())


_pool = _Pool()


def _start_afresh_after_fork() -> None:
    global _pool
    for child in _pool.children:
        child.disown()
    _pool = _Pool()


if hasattr(os, "register_at_fork"):
    # The lock is held across the fork, so that no child is half started at that moment.
    os.register_at_fork(
        before=lambda: _pool.lock.acquire(),
        after_in_parent=lambda: _pool.lock.release(),
        after_in_child=_start_afresh_after_fork,
    )


@atexit.register
def _end_all() -> None:
    for child in list(_pool.children):
        child.end_process()
    _pool.stop_idle()


def close() -> None:
    """Ends the idle children, which frees their memory. The next call starts another."""
    _pool.stop_idle()


def call(
    method: str,
    params: Mapping[str, object] | None = None,
    *,
    on_event: OnEvent | None = None,
    command: Sequence[str | os.PathLike[str]] | None = None,
    alone: bool = False,
) -> Any:
    """Runs a method in a child, in this process's working folder and environment, and returns its result.

    A fault is raised as an `AtomloomError`. Ctrl-C, or an exception in `on_event`, stops the child.

    Args:
        params: They may hold NumPy arrays, bytes and paths at any depth. So may the result, but for paths.
        on_event: Gets what the method emits before its result. It must make no call itself.
        command: The words that start atomloom, if it is not found.
        alone: Use a new child for this call only. It has read no file before, and its memory is freed afterwards.
    """
    pool, environment = _pool, dict(os.environ)
    words = None if command is None else tuple(os.fspath(word) for word in command)
    # A long call takes no place in the pool, so other threads need not wait for it.
    with nullcontext() if alone else pool.places:
        reply: dict[str, Any] = {"outdated": True}
        while "outdated" in reply:
            child = pool.start(words) if alone else pool.take(words, environment)
            try:
                reply = child.exchange(child.request(method, params or {}, environment), on_event)
            except BaseException:
                pool.discard(child)
                raise
            if alone or "outdated" in reply:
                pool.discard(child)
            else:
                pool.give_back(child)
    if "error" in reply:
        raise error_of(_ERRORS.get(reply["error"]["kind"], AtomloomError), *reply["error"]["faults"])
    return reply["result"]

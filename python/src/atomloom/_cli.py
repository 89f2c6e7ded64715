"""The `atomloom` command that pip installs. It hands over to the program, but for what needs Python."""

import os
import subprocess
import sys

from ._command import find_command
from ._errors import AtomloomError, UsageError


def main() -> int:
    words = sys.argv[1:]
    try:
        if words[:1] == ["conformers"]:
            from ._conformers import run_command

            return run_command(words[1:])
        command = [*find_command(None), *words]
    except AtomloomError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    if os.name != "posix":
        return subprocess.call(command)
    # The program takes this process's place, so signals and the exit code are its own.
    os.execvp(command[0], command)

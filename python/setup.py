"""Puts the compiled program, the CCD and the npm packages that it needs into the wheel, as `atomloom/_program`.

The program is compiled in a temporary copy of the repository, so an install changes neither its dist/ nor its
node_modules. A source distribution carries the compiled program too, since it has no TypeScript to compile.
"""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parent
IS_IN_REPOSITORY = (REPOSITORY / "scripts/wheel.mjs").is_file()
PROGRAM = "atomloom/_program"
#: What compiling reads.
SOURCES = (
    "package.json",
    "package-lock.json",
    ".npmrc",
    "tsconfig.json",
    "LICENSE",
    "src",
    "scripts",
    "configs",
    "data",
)


def load_node_module():
    """The package's own way of finding Node. The package cannot be imported yet, so its file is loaded alone."""
    spec = importlib.util.spec_from_file_location("_node", HERE / "src/atomloom/_node.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


nodes = load_node_module()


def machine_tools():
    """The words that start the machine's Node and its npm; None if it lacks either."""
    node, npm = nodes.machine_node(), shutil.which("npm")
    return (node, [npm]) if node and npm else None


def packaged_tools():
    node = nodes.packaged_node()
    if node is None:
        sys.exit(f"Compiling atomloom needs Node and npm. Install them, or run pip install '{nodes.REQUIREMENT}'.")
    return node, [node, str(nodes.packaged_folder() / "lib/node_modules/npm/bin/npm-cli.js")]


def has_locked_packages():
    """Whether the repository's node_modules holds every package of the lock file, in its version."""
    record = REPOSITORY / "node_modules/.package-lock.json"
    if not record.is_file():
        return False
    installed = json.loads(record.read_text(encoding="utf-8"))["packages"]
    locked = json.loads((REPOSITORY / "package-lock.json").read_text(encoding="utf-8"))["packages"]
    needed = {path: facts for path, facts in locked.items() if path and not facts.get("optional")}
    return all(installed.get(path, {}).get("version") == facts["version"] for path, facts in needed.items())


def compile_program(target):
    node, npm = machine_tools() or packaged_tools()
    environment = {**os.environ, "PATH": os.pathsep.join([str(Path(node).parent), os.environ.get("PATH", "")])}
    with tempfile.TemporaryDirectory() as folder:
        for name in SOURCES:
            copy = shutil.copytree if (REPOSITORY / name).is_dir() else shutil.copy
            copy(REPOSITORY / name, Path(folder, name))
        steps = [[node, "scripts/build.mjs"], [node, "scripts/wheel.mjs", str(target.resolve())]]
        if os.name == "posix" and has_locked_packages():
            Path(folder, "node_modules").symlink_to(REPOSITORY / "node_modules")
        else:
            steps.insert(0, [*npm, "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"])
        for words in steps:
            subprocess.run(words, cwd=folder, env=environment, check=True)


def add_program(target):
    shutil.rmtree(target, ignore_errors=True)
    if IS_IN_REPOSITORY:
        compile_program(target)
    elif (HERE / "src" / PROGRAM).is_dir():
        shutil.copytree(HERE / "src" / PROGRAM, target)
    else:
        print("warning: this folder is outside atomloom's repository, so the package has no program", file=sys.stderr)


class BuildWithProgram(build_py):
    def run(self):
        super().run()
        # An editable install runs the clone's dist/.
        if not self.editable_mode:
            add_program(Path(self.build_lib, PROGRAM))


class SourcesWithProgram(sdist):
    def make_release_tree(self, base_dir, files):
        super().make_release_tree(base_dir, files)
        add_program(Path(base_dir, "src", PROGRAM))


setup(
    cmdclass={"build_py": BuildWithProgram, "sdist": SourcesWithProgram},
    setup_requires=[nodes.REQUIREMENT] if IS_IN_REPOSITORY and not machine_tools() else [],
)

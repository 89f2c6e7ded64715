"""The Python examples of the README and the manual."""

import re

import pytest
from conftest import ROOT

PAGES = [
    page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))) if "```python" in page.read_text()
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_print_what_they_say(page, shards, tmp_path, monkeypatch, capsys):
    (tmp_path / "data").symlink_to(ROOT / "data")
    (tmp_path / "shards").symlink_to(shards)
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"^```python\n(.*?)^```", page.read_text(), re.S | re.M):
        exec(block, {"__name__": "example"})
        printed = capsys.readouterr().out.splitlines()
        if stated := re.findall(r"^ *print\(.*\)  # (.*)$", block, re.M):
            assert printed == stated

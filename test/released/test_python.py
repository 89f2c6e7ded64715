"""Today's Python package keeps each release's names and signatures, and reads what that release stored."""

import json
import shutil
from pathlib import Path

import pytest
from python_release import names_of, read_build, resumable_datasets, surface

ROOT = Path(__file__).parents[2]
#: Of the sum of a tensor's absolute values. Rounding moves a sum by less, and whole numbers are summed exactly.
TOLERANCE = 1e-5


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*/python.json")), ids=lambda path: path.parent.name)
def released(request, tmp_path, monkeypatch):
    """What a release gave. The working folder is a copy of what it stored."""
    folder = shutil.copytree(request.param.parent / "stored", tmp_path / "stored")
    (folder / "inputs").mkdir()
    for name in ("1a8o", "1as5", "1lcd"):
        shutil.copy(ROOT / f"data/samples/{name}.cif.gz", folder / "inputs")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("ATOMLOOM_CLI", str(ROOT / "dist/cli/main.js"))
    monkeypatch.setenv("ATOMLOOM_CACHE", str(tmp_path / "cache"))
    return json.loads(request.param.read_text())


def broken_calls(released, today):
    """How a call that suits the released parameters could fail, or mean something else, with today's."""
    before, after = ([text.split(" ", 2) for text in parameters] for parameters in (released, today))
    places = {name: place for place, (name, _, _) in enumerate(after)}
    for place, (name, kind, default) in enumerate(before):
        if name not in places:
            yield f"{name} is gone"
            continue
        _, new_kind, new_default = after[places[name]]
        if kind.startswith("POSITIONAL") and (places[name], new_kind) != (place, kind):
            yield f"{name} cannot be given in its place"
        if default not in ("required", new_default):
            yield f"the default of {name} was {default}, and is {new_default}"
    known = {name for name, _, _ in before}
    for name, kind, default in after:
        if name not in known and default == "required" and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def test_names_and_signatures_are_kept(released):
    today = surface()
    assert [name for name in released["surface"] if name not in today] == []
    for name, parameters in released["surface"].items():
        assert list(broken_calls(parameters, today[name])) == [], name


def assert_same_summary(name, expected, found):
    (kind, _, expected_sums), (found_kind, _, found_sums) = expected.partition(": "), found.partition(": ")
    assert found_kind == kind, name
    if expected_sums:
        sums = [float(text) for text in expected_sums.split()]
        slack = sums[0] * (TOLERANCE if "float" in kind else 1e-8)
        assert [float(text) for text in found_sums.split()] == pytest.approx(sums, rel=0, abs=slack), name


def test_shards_are_read_and_expanded_as_before(released):
    for build, stages in released["builds"].items():
        today = read_build(f"builds/{build}")
        for stage, summaries in stages.items():
            for name, expected in summaries.items():
                assert_same_summary(f"{build}, {stage}: {name}", expected, today[stage].get(name, "absent"))


def test_a_saved_state_goes_on_where_it_stopped(released):
    for name, dataset in resumable_datasets().items():
        interrupted = released["interrupted"][name]
        dataset.load_state_dict(interrupted["state"])
        assert names_of(dataset) == interrupted["rest"], name

"""The long-lived child: what crosses to it, and what happens when something goes wrong."""

import math
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import SAMPLES

import atomloom
from atomloom._biotite import from_biotite, to_biotite
from atomloom._child import call


def child_pid():
    return call("about")["pid"]


def lives(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return state != "" and not state.startswith("Z")


def ends(pid):
    deadline = time.monotonic() + 20
    while lives(pid) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not lives(pid)


def python(code, *words):
    return subprocess.Popen([sys.executable, "-c", code, *map(str, words)], stdout=subprocess.PIPE, text=True)


def test_values_cross_unchanged():
    arrays = [np.arange(6).reshape(2, 3).astype(dtype) for dtype in "? u1 i1 i2 i4 i8 f4 f8".split()]
    arrays += [np.empty((0, 3), np.float32), np.arange(10**6)[::-1]]
    plain = {"text": "å\n\0", "bytes": b"\0\xff\x01", "far": -math.inf, "none": None, "attachments": [{"path": 1}]}
    back = call("echo", {"plain": plain, "arrays": arrays, "path": Path("a b"), "nan": [math.nan]})
    assert back["plain"] == plain and back["path"] == "a b" and math.isnan(back["nan"][0])
    for sent, got in zip(arrays, back["arrays"], strict=True):
        np.testing.assert_array_equal(got, sent, strict=True)


def test_atoms_cross_unchanged():
    atoms = atomloom.parse(SAMPLES / "1as5.cif.gz")["asym_unit"]
    assert atoms.stack_depth() == 14 and atoms.bonds.get_bond_count() > 300
    back = to_biotite(call("echo", from_biotite(atoms)))
    np.testing.assert_array_equal(back.coord, atoms.coord, strict=True)
    for name in atoms.get_annotation_categories():
        np.testing.assert_array_equal(back.get_annotation(name), atoms.get_annotation(name), strict=True)
    assert back.bonds == atoms.bonds
    atoms.set_annotation("embedding", np.zeros((atoms.array_length(), 4)))
    with pytest.raises(atomloom.UsageError, match="embedding is float64 of shape"):
        from_biotite(atoms)


def test_a_fault_is_typed_and_the_same_child_goes_on(tmp_path):
    bad = tmp_path / "bad.cif"
    bad.write_text("data_x\nloop_\n_atom_site.id\n_atom_site.Cartn_x\n1 'open\n")
    pid = child_pid()
    with pytest.raises(atomloom.ParseError) as caught:
        atomloom.parse(bad)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line) == (str(bad), 5)
    assert str(error) == f"{bad}:5: {error.cause}. {error.remedy}"
    with pytest.raises(FileNotFoundError, match="absent.cif: no such file"):
        atomloom.parse(tmp_path / "absent.cif")
    with pytest.raises(atomloom.UsageError, match="remove_waters"):
        atomloom.parse(bad, remove_water=True)
    assert child_pid() == pid


def test_a_dead_child_is_replaced():
    pid = child_pid()
    os.kill(pid, signal.SIGKILL)
    # `ps` calls it a zombie while its other threads are still ending. This waits for all, and leaves it unreaped.
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    assert child_pid() != pid


def test_a_child_that_dies_in_a_call_fails_that_call_alone():
    pid = child_pid()
    os.kill(pid, signal.SIGSTOP)
    with ThreadPoolExecutor(1) as threads:
        waiting = threads.submit(child_pid)
        time.sleep(0.5)
        os.kill(pid, signal.SIGKILL)
        with pytest.raises(atomloom.CommandError, match="killed by signal 9"):
            waiting.result()
    assert child_pid() != pid


def test_the_child_follows_the_working_folder(monkeypatch):
    child_pid()
    monkeypatch.chdir(SAMPLES)
    assert atomloom.parse("1a8o.cif.gz")["metadata"]["id"] == "1a8o"


def echo_many(first):
    return [int(call("echo", {"n": np.full(20000, n)})["n"].mean()) for n in range(first, first + 20)], child_pid()


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(6) as threads:
        results = list(threads.map(echo_many, range(0, 120, 20)))
    assert [n for numbers, _ in results for n in numbers] == list(range(120))


def test_forked_workers_have_children_of_their_own():
    pid = child_pid()
    with multiprocessing.get_context("fork").Pool(2) as workers:
        results = workers.map(echo_many, [0, 20])
    assert [n for numbers, _ in results for n in numbers] == list(range(40))
    assert all(other != pid and ends(other) for _, other in results)
    assert child_pid() == pid


#: The child is suspended, so that the call lasts for as long as the test needs.
BUSY = """
import os, signal, sys, time
from atomloom._child import call
pid = call("about")["pid"]
os.kill(pid, signal.SIGSTOP)
print(pid, flush=True)
try:
    call("about")
except KeyboardInterrupt:
    print(call("about")["pid"], flush=True)
"""


def test_ctrl_c_stops_a_call_and_the_next_one_works():
    with python(BUSY) as process:
        busy = int(process.stdout.readline())
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        second = int(process.stdout.readline())
    assert process.returncode == 0 and second != busy
    assert not lives(busy) and not lives(second)


def test_no_child_outlives_a_killed_python():
    code = "import time; from atomloom._child import call; print(call('about')['pid'], flush=True); time.sleep(60)"
    with python(code) as process:
        pid = int(process.stdout.readline())
        process.kill()
    assert ends(pid)


#: The second call reads a named pipe that nothing writes to, so the child is at work and does not read its input.
STUCK = """
import sys, atomloom
from atomloom._child import call
print(call("about")["pid"], flush=True)
atomloom.parse(sys.argv[1])
"""


def test_nor_does_one_that_is_at_work(tmp_path):
    os.mkfifo(tmp_path / "pipe.cif")
    with python(STUCK, tmp_path / "pipe.cif") as process:
        pid = int(process.stdout.readline())
        # This returns once the child has opened the other end.
        with open(tmp_path / "pipe.cif", "w"):
            process.kill()
            assert ends(pid)


def test_what_a_module_prints_is_passed_on_and_new_variables_arrive(tmp_path, monkeypatch, capsys):
    child_pid()
    monkeypatch.setenv("GREETING", "hello from a step")
    (tmp_path / "loud.mjs").write_text(
        'import { af3Pipeline } from "atomloom";\n'
        "export const loud = () => { console.log(process.env.GREETING); return af3Pipeline({ crop_size: 4 }); };"
    )
    example = atomloom.featurize(SAMPLES / "1a8o.cif.gz", f"{tmp_path}/loud.mjs#loud")
    assert len(example["feats"]["restype"]) == 4 and "hello from a step" in capsys.readouterr().err


def test_neither_the_import_nor_a_parse_loads_torch():
    code = (
        "import sys, atomloom; print('numpy' in sys.modules, bool(atomloom.parse(sys.argv[1])), 'torch' in sys.modules)"
    )
    with python(code, SAMPLES / "1a8o.cif.gz") as process:
        assert process.stdout.read() == "False True False\n"


def test_a_module_that_is_edited_between_calls_is_read_again(tmp_path):
    for size in (4, 12):
        source = f'import {{ af3Pipeline }} from "atomloom"; export default () => af3Pipeline({{ crop_size: {size} }});'
        (tmp_path / "model.mjs").write_text(source)
        assert len(atomloom.featurize(SAMPLES / "1a8o.cif.gz", f"{tmp_path}/model.mjs")["feats"]["restype"]) == size
    pid = child_pid()
    atomloom.featurize(SAMPLES / "1a8o.cif.gz", f"{tmp_path}/model.mjs")
    assert child_pid() == pid

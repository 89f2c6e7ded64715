"""Lightning, Fabric, Accelerate and torchdata, as two processes on loopback. One launch runs every case."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys

import pytest
import trainer_cases
from conftest import SAMPLES, atomloom
from trainer_cases import CASES, EPOCHS, EXAMPLES, LAST, MIDDLE, OVERRIDES, REFUSED, SHUFFLED, STEPS, open_dataset

from atomloom._trainers import cores_of_rank


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trainers")
    files = [str(shutil.copy(SAMPLES / "1a8o.cif.gz", folder / f"{row}.cif.gz")) for row in range(EXAMPLES)]
    (folder / "c.yaml").write_text(f"files: {{_target_: FileDataset, file_paths: {files}}}")
    atomloom("build", folder / "c.yaml", "--out", folder / "shards", "--workers", 1, *OVERRIDES)
    return folder


@pytest.fixture(scope="module")
def results(folder):
    """Each rank's, from a launch with the variables that Lightning's own launcher sets."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    shared = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": str(port), "WORLD_SIZE": "2", "GLOO_SOCKET_IFNAME": "lo"}
    shared |= {"OMP_NUM_THREADS": "1", "HF_HUB_DISABLE_TELEMETRY": "1", "HF_HUB_OFFLINE": "1"}
    ranks = [
        subprocess.Popen(
            [sys.executable, trainer_cases.__file__, folder],
            env={**os.environ, **shared, "RANK": rank, "LOCAL_RANK": rank},
        )
        for rank in "01"
    ]
    try:
        assert [rank.wait(900) for rank in ranks] == [0, 0]
    finally:
        for rank in ranks:
            rank.kill()
    return [json.loads((folder / f"rank-{rank}.json").read_text()) for rank in "01"]


@pytest.fixture(scope="module")
def epochs(folder):
    """For each kind of dataset, what one process reads in each epoch with no framework."""
    read = {}
    for kind in ("shards", "stream", "rows"):
        dataset, read[kind] = open_dataset(kind, folder), []
        for epoch in range(EPOCHS):
            dataset.set_epoch(epoch)
            examples = (dataset[row] for row in dataset.sampler) if kind == "rows" else dataset
            read[kind].append([example.tolist() for example in examples])
    return read


def test_each_example_comes_once_an_epoch_and_epochs_differ(epochs):
    for kind, read in epochs.items():
        orders = [tuple(position for position, _ in epoch) for epoch in read]
        assert all(sorted(order) == list(range(EXAMPLES)) for order in orders)
        # A stream's positions are in order, and it is their rows that are drawn.
        assert len(set(orders)) == (1 if kind == "stream" else EPOCHS)
        assert len({noise for epoch in read for _, noise in epoch}) == EPOCHS * EXAMPLES


@pytest.mark.parametrize("name", CASES)
def test_two_ranks_read_those_epochs_and_a_resumed_run_reads_the_rest(results, epochs, name):
    for rank, runs in enumerate(result[name] for result in results):
        whole = [[epoch, example] for epoch, read in enumerate(epochs[CASES[name][1]]) for example in read[rank::2]]
        assert len(whole) == EPOCHS * STEPS
        expected = {"middle": whole[MIDDLE:], "last": whole[LAST:], "end": whole[LAST:]}
        assert isinstance(runs, dict), runs
        assert runs == {run: expected.get(run, whole) for run in runs}


@pytest.mark.parametrize("name", SHUFFLED)
def test_rows_that_a_framework_shuffles_have_its_epoch(results, epochs, name):
    for epoch, read in enumerate(epochs["rows"]):
        seen = [example for result in results for at, example in result[name]["whole"] if at == epoch]
        assert sorted(seen) == sorted(read)


@pytest.mark.parametrize("name", REFUSED)
def test_what_a_framework_cannot_do_is_an_error_with_the_line(results, name):
    assert all(re.search(r"AtomloomError: .* loader = atomloom.DataLoader\(", result[name]) for result in results)


@pytest.mark.parametrize(
    ("variables", "rank", "world", "cores"),
    [
        ({}, 1, 4, 16),
        ({"LOCAL_WORLD_SIZE": "2", "LOCAL_RANK": "1"}, 1, 8, 8),
        ({"LOCAL_RANK": "1", "NODE_RANK": "0", "WORLD_SIZE": "4"}, 1, 4, 4),
        ({"LOCAL_RANK": "1", "NODE_RANK": "0", "WORLD_SIZE": "4"}, 0, 1, 4),
        ({"LOCAL_RANK": "1", "NODE_RANK": "2", "WORLD_SIZE": "6"}, 5, 6, 8),
        ({"SLURM_NTASKS_PER_NODE": "4", "SLURM_NTASKS": "8"}, 5, 8, 4),
        ({"SLURM_NTASKS_PER_NODE": "4", "SLURM_NTASKS": "8", "SLURM_CPUS_PER_TASK": "16"}, 5, 8, 16),
    ],
)
def test_ranks_share_a_machines_cores_under_each_launcher(monkeypatch, variables, rank, world, cores):
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr("atomloom._trainers.core_count", lambda: 16)
    monkeypatch.setattr("torch.cuda.device_count", lambda: 0)
    assert cores_of_rank(rank, world) == cores

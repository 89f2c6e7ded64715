import os
import signal
import subprocess
from pathlib import Path

import pytest
import torch

from atomloom._example import flatten

ROOT = Path(__file__).parents[2]
CLI = ROOT / "dist/cli/main.js"
SAMPLES = ROOT / "data/samples"
SMALL = ["crop_size=16", "diffusion_batch_size=2", "examples=13", "seed=3"]


def atomloom(*words):
    done = subprocess.run(["node", CLI, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def contents(example):
    """In a form that == compares."""

    def plain(value):
        if isinstance(value, list):
            return [plain(item) for item in value]
        return (value.dtype, value.shape, value.numpy().tobytes()) if torch.is_tensor(value) else value

    return {name: plain(value) for name, value in flatten(example).items()}


def config_of(folder, *ids):
    files = [str(SAMPLES / f"{own}.cif.gz") for own in ids]
    (folder / "c.yaml").write_text(f"files: {{_target_: FileDataset, file_paths: {files}}}")
    return folder / "c.yaml"


@pytest.fixture(scope="session", autouse=True)
def environment(tmp_path_factory):
    # A shell's background job ignores Ctrl-C, and so would every Python that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.update(
        ATOMLOOM_CLI=str(CLI), ATOMLOOM_CACHE=str(tmp_path_factory.mktemp("cache")), ORT_DISABLE_TELEMETRY="1"
    )


@pytest.fixture(scope="session")
def config(tmp_path_factory):
    return config_of(tmp_path_factory.mktemp("a folder"), "1a8o", "1a7g", "1as5")


@pytest.fixture(scope="session")
def shards(config, tmp_path_factory):
    out = tmp_path_factory.mktemp("shards")
    atomloom("build", config, "--out", out, "--workers", 1, "shard_size=5", *SMALL)
    return out

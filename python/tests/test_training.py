import socket
import subprocess
import sys
from statistics import mean

import torch
from conftest import ROOT


def train(config, checkpoint, *flags):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    torchrun = [
        sys.executable,
        "-m",
        "torch.distributed.run",
        "--nproc-per-node=2",
        "--master-addr=127.0.0.1",
        f"--master-port={port}",
    ]
    subprocess.run(
        [*torchrun, ROOT / "python/examples/denoiser.py", config, "--checkpoint", checkpoint, *flags], check=True
    )
    return torch.load(checkpoint)


def test_under_torchrun_the_loss_falls_and_a_resumed_run_ends_with_the_same_weights(config, tmp_path, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    whole = train(config, tmp_path / "whole.pt")
    assert len(whole["losses"]) == 60 and mean(whole["losses"][-10:]) < 0.85 * mean(whole["losses"][:2])
    stopped = train(config, tmp_path / "parts.pt", "--stop-after=17")
    assert stopped["data"]["position"] == 34
    resumed = train(config, tmp_path / "parts.pt")
    assert resumed["losses"] == whole["losses"]
    assert all(torch.equal(weights, whole["model"][name]) for name, weights in resumed["model"].items())

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

import pytest
import torch
import webdataset
from conftest import SMALL, contents
from safetensors.torch import load
from torch.utils.data import DataLoader

from atomloom import AtomloomError, ShardDataset, ShardError, StreamDataset, StreamError, collate, expand

pytestmark = pytest.mark.filterwarnings("ignore:This DataLoader will create")


def position(example):
    return int(example["metadata"]["position"])


def positions(items):
    return [position(example) for item in items for example in (item if isinstance(item, list) else [item])]


def streams_of(parent):
    children = " ".join(path.read_text() for path in Path(f"/proc/{parent}/task").glob("*/children")).split()
    return [int(child) for child in children if b"stream" in Path(f"/proc/{child}/cmdline").read_bytes()]


def has_ended(process):
    for _ in range(400):
        if not (status := Path(f"/proc/{process}/stat")).exists() or ") Z " in status.read_text():
            return True
        time.sleep(0.05)
    return False


def test_a_stream_gives_the_shards_examples_under_a_loader_and_after_a_resume_in_another_world(config, shards):
    stored = list(map(contents, ShardDataset(shards)))
    dataset = StreamDataset(config, SMALL)
    loader = DataLoader(dataset, batch_size=None, num_workers=2)
    assert list(map(contents, islice(dataset.track(loader), 5))) == stored[:5]
    second = StreamDataset(config, SMALL, rank=1, world_size=2, batch_size=2)
    second.load_state_dict(json.loads(json.dumps(dataset.state_dict())))
    assert [list(map(contents, batch)) for batch in second] == [stored[7:9], stored[11:13]]
    dataset.set_epoch(1)
    assert next(iter(dataset))["metadata"]["epoch"] == "1"


@pytest.mark.parametrize(("world", "batch_size", "workers"), [(1, None, 0), (2, None, 3), (3, 2, 2), (2, 3, 0)])
def test_ranks_take_equal_steps_in_position_order(shards, world, batch_size, workers):
    ranks = [ShardDataset(shards, rank=rank, world_size=world, batch_size=batch_size) for rank in range(world)]
    steps = list(zip(*(DataLoader(own, batch_size=None, num_workers=workers) for own in ranks), strict=True))
    assert len(steps) == len(ranks[0]) == 13 // (world * (batch_size or 1))
    assert positions(item for step in steps for item in step) == list(range(len(steps) * world * (batch_size or 1)))


def test_the_last_step_can_be_filled_up(shards):
    assert positions(ShardDataset(shards, rank=2, world_size=3, drop_last=False)) == [2, 5, 8, 11, 1]
    with pytest.raises(AtomloomError, match="do not fill one step"):
        iter(ShardDataset(shards, batch_size=14))


@pytest.mark.parametrize("taken", [0, 6, 12, 13])
@pytest.mark.parametrize("workers", [0, 2])
def test_a_resume_loses_and_repeats_nothing(shards, taken, workers):
    whole = positions(ShardDataset(shards, shuffle=True))
    first, second = (ShardDataset(shards, shuffle=True) for _ in range(2))
    before = positions(islice(first.track(DataLoader(first, batch_size=None, num_workers=workers)), taken))
    second.load_state_dict(first.state_dict())
    loader = DataLoader(second, batch_size=None, num_workers=workers, persistent_workers=workers > 0)
    epochs = []
    for epoch in range(second.epoch, 2):
        second.set_epoch(epoch)
        epochs.append(positions(second.track(loader)))
    assert before + epochs[0] == whole != epochs[1]
    assert sorted(whole) == sorted(epochs[1]) == list(range(13)) != whole


def test_a_state_is_refused_if_it_is_unknown_or_of_other_data(shards):
    dataset = ShardDataset(shards)
    with pytest.raises(AtomloomError, match="other data"):
        dataset.load_state_dict(ShardDataset(shards, shuffle=True).state_dict())
    with pytest.raises(AtomloomError, match="batch_size to the dataset"):
        dataset.track(DataLoader(dataset, batch_size=2, num_workers=2))
    batches = list(DataLoader(dataset, batch_size=4, num_workers=2, collate_fn=collate))
    assert sorted(int(own["position"]) for batch in batches for own in batch["metadata"]) == list(range(13))
    with pytest.raises(AtomloomError, match="track"):
        dataset.state_dict()


def test_a_new_epoch_has_fresh_noise_and_the_same_crop(shards):
    dataset = ShardDataset(shards, transform=expand)
    first, again = next(iter(dataset)), next(iter(dataset))
    dataset.set_epoch(1)
    later = next(iter(dataset))
    assert torch.equal(first["noise"], again["noise"]) and torch.equal(
        first["feats"]["ref_pos"], later["feats"]["ref_pos"]
    )
    assert not any(torch.equal(first[name], later[name]) for name in ("noise", "t", "coord_atom_lvl_to_be_noised"))


def test_collate_pads_with_zeros_and_masks(shards):
    examples = [expand(own) for own in islice(ShardDataset(shards), 4)]
    batch = collate(examples)
    counts = [len(own["feats"]["ref_pos"]) for own in examples]
    assert len(set(counts)) > 1 and batch["atom_mask"].sum(1).tolist() == counts and batch["token_mask"].all()
    for at, (example, count) in enumerate(zip(examples, counts, strict=True)):
        assert torch.equal(batch["noise"][at, :, :count], example["noise"]) and not batch["noise"][at, :, count:].any()
        assert (
            batch["automorphisms"][at] is example["automorphisms"] and batch["example_id"][at] == example["example_id"]
        )
    with pytest.raises(AtomloomError, match="one example"):
        expand(batch)


def test_webdataset_reads_the_shards(shards):
    samples = list(webdataset.WebDataset([str(path) for path in sorted(shards.glob("*.tar"))], shardshuffle=False))
    assert [sample["__key__"] for sample in samples] == [str(at) for at in range(13)]
    assert torch.equal(
        load(samples[12]["safetensors"])["feats.ref_pos"], list(ShardDataset(shards))[12]["feats"]["ref_pos"]
    )


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("shard-000001.tar", lambda data: data[:-1], "shard-000001.tar: the shard is damaged: it has"),
        ("shard-000001.tar", lambda data: data[:9000] + bytes([data[9000] ^ 1]) + data[9001:], "SHA-256"),
        ("shard-000002.tar", None, "shard is missing"),
        ("manifest.json", None, "no manifest.json"),
        ("manifest.json", lambda data: data[:99], "not a whole manifest"),
    ],
)
def test_damage_is_named(shards, tmp_path, name, change, message):
    path = shutil.copytree(shards, tmp_path / "copy") / name
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    with pytest.raises(ShardError, match=message):
        list(ShardDataset(path.parent))


def test_a_faulty_config_and_a_missing_node_are_named(config, monkeypatch):
    with pytest.raises(StreamError, match="Did you mean crop_size"):
        StreamDataset(config, {"crop_sise": 3})
    monkeypatch.setenv("PATH", "")
    with pytest.raises(StreamError, match="no node on the PATH"):
        StreamDataset(config)


def test_a_dead_stream_is_named_and_one_that_is_left_is_ended(config):
    dataset = StreamDataset(config, SMALL, examples=100_000, workers=1)
    next(examples := iter(dataset))
    del examples
    assert streams_of(os.getpid()) == []
    next(examples := iter(dataset))
    os.kill(*streams_of(os.getpid()), signal.SIGKILL)
    with pytest.raises(StreamError, match="ended before position .* killed by signal 9"):
        list(examples)


def test_a_killed_trainer_leaves_no_stream(config):
    script = """import sys, atomloom
next(examples := iter(atomloom.StreamDataset(sys.argv[1], examples=9999)))
input("started\\n")"""
    with subprocess.Popen(
        [sys.executable, "-c", script, config], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as trainer:
        trainer.stdout.readline()
        [stream] = streams_of(trainer.pid)
        trainer.kill()
    assert has_ended(stream)

import json
import os
import pickle
import shutil
import signal
import warnings
from collections import Counter
from itertools import islice

import pytest
import torch
from conftest import SAMPLES, SMALL, contents
from torch.utils.data import DataLoader, DistributedSampler

import atomloom
from atomloom import AtomloomError, AtomloomWarning, ConfigError, Dataset, ShardDataset
from atomloom._child import call

pytestmark = pytest.mark.filterwarnings("ignore:This DataLoader will create", "ignore:an epoch draws")

TINY = ["crop_size=16", "diffusion_batch_size=2"]


def files(*paths):
    return {"_target_": "FileDataset", "file_paths": [str(path) for path in paths]}


def read(dataset, rows):
    return [contents(dataset[row]) for row in rows]


def test_the_sampler_draws_a_builds_rows_and_a_row_is_the_builds_example_at_that_position(config, shards):
    dataset, built = Dataset(config, SMALL), list(ShardDataset(shards))
    ids = [dataset[row]["example_id"] for row in range(len(dataset))]
    drawn = list(dataset.sampler)
    assert ids == ["1a8o", "1a7g", "1as5"]
    assert [ids[row] for row in drawn] == [example["example_id"] for example in built]
    in_order = {
        "dataset": files(*(SAMPLES / f"{name}.cif.gz" for name in ids)),
        "sampler": {"_target_": "SequentialSampler"},
    }
    stream = atomloom.StreamDataset(write(config.parent / "in order.yaml", {"train": in_order}), [*TINY, "epoch=2"])
    assert read(Dataset({"train": in_order}, [*TINY, "epoch=2"]), range(3)) == list(map(contents, stream))


def write(path, config):
    path.write_text(json.dumps(config))
    return path


def test_an_example_depends_on_seed_epoch_and_index_alone(config):
    dataset = Dataset(config, TINY)
    first = read(dataset, [0, 1, 2])
    dataset.sampler.set_epoch(1)
    later = read(dataset, [2, 1, 0])[::-1]
    dataset.set_epoch(0)
    os.kill(call("about")["pid"], signal.SIGKILL)
    atomloom.close()
    assert read(dataset, [-1, torch.tensor(1)]) == [first[2], first[1]]
    assert read(pickle.loads(pickle.dumps(dataset)), [0]) == first[:1]
    keys = [example["diffusion.noise_key"] for example in first + later + read(Dataset(config, [*TINY, "seed=1"]), [0])]
    assert len(set(keys)) == 7
    with pytest.raises(IndexError):
        dataset[3]


@pytest.mark.parametrize(("start", "tells"), [("fork", "sampler"), ("fork", "dataset"), ("spawn", "both")])
def test_persistent_workers_see_each_epoch_under_torchs_sampler(config, start, tells, tmp_path, monkeypatch):
    dataset, plain = Dataset(config, TINY), Dataset(config, TINY)
    monkeypatch.chdir(tmp_path)
    sampler = DistributedSampler(dataset, num_replicas=2, rank=1)
    options = {"num_workers": 1, "persistent_workers": True, "multiprocessing_context": start}
    loader = DataLoader(dataset, batch_size=None, sampler=sampler, **options)
    for epoch in range(3):
        for told in {"sampler": [sampler], "dataset": [dataset], "both": [dataset, sampler]}[tells] + [plain]:
            told.set_epoch(epoch)
        assert list(map(contents, loader)) == read(plain, sampler)


def test_a_new_child_needs_no_config_file_and_names_the_rows_as_the_first_did(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
        shutil.copy(SAMPLES / "1a8o.cif.gz", tmp_path / name)
    path = write(tmp_path / "c.yaml", {"files": files("a/1a8o.cif.gz", "b/1a8o.cif.gz")})
    dataset = Dataset(path, TINY)
    dataset.set_epoch(0)
    first = read(dataset, range(2))
    path.unlink()
    atomloom.close()
    assert read(dataset, range(2)) == first


def test_a_second_pass_with_no_epoch_set_is_not_silent(config):
    dataset = Dataset(config, TINY)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(dataset, DistributedSampler(dataset, num_replicas=1, rank=0))
    with pytest.warns(AtomloomWarning, match=r"dataset.set_epoch\(epoch\)"):
        read(dataset, DistributedSampler(dataset, num_replicas=1, rank=0))


def test_weights_and_mixtures_reach_the_sampler_and_ranks_share_it():
    first, second, third = (SAMPLES / f"{name}.cif.gz" for name in ("1a8o", "1a7g", "1as5"))
    weighted = {"_target_": "WeightedRandomSampler", "weights": [0, 1]}
    mixture = {
        "a": {"dataset": files(first), "probability": 0.25},
        "b": {"dataset": files(second, third), "sampler": weighted, "probability": 0.75},
    }
    with pytest.warns(AtomloomWarning, match="draws 3000 times from 3 rows"):
        whole = list(Dataset({"train": mixture}, {"examples": 3000}).sampler)
    assert Counter(whole).keys() == {0, 2} and abs(whole.count(0) / 3000 - 0.25) < 0.03
    assert list(Dataset({"train": mixture}, {"examples": 3000}, rank=1, world_size=7).sampler) == whole[1:2996:7]


def test_a_bad_row_is_replaced_from_its_own_dataset_with_a_warning(tmp_path):
    (tmp_path / "bad.cif").write_text("data_bad\nloop_\n_atom_site.id\n_atom_site.x\n1\n")
    mixture = {
        "a": {"dataset": files(SAMPLES / "1a7g.cif.gz"), "probability": 0.9},
        "b": {"dataset": files(tmp_path / "bad.cif", SAMPLES / "1a8o.cif.gz"), "probability": 0.1},
    }
    dataset = Dataset({"train": mixture}, [*TINY, "max_failure_share=0"])
    for epoch in range(4):
        dataset.set_epoch(epoch)
        with pytest.warns(AtomloomWarning, match=r"row 1 is replaced .*bad\.cif"):
            example = dataset[1]
        assert example["example_id"] == "1a8o" and example["metadata"]["attempt"] != "0"
    with pytest.raises(AtomloomError, match="bad.cif"):
        Dataset({"files": files(tmp_path / "bad.cif")})[0]


@pytest.mark.filterwarnings("ignore:row")
def test_a_dataset_of_mostly_bad_rows_stops(tmp_path):
    bad = [write(tmp_path / f"{number}.cif", "no structure") for number in range(3)]
    dataset = Dataset({"files": files(SAMPLES / "1a8o.cif.gz", *bad)}, TINY)
    with pytest.raises(AtomloomError, match="3 of the 4 rows .* max_failure_share=0.5"):
        read(dataset, range(4))


def test_a_faulty_config_and_a_folder_that_has_changed_are_named(config, tmp_path):
    with pytest.raises(ConfigError, match="Did you mean crop_size"):
        Dataset(config, {"crop_sise": 3})
    shutil.copy(SAMPLES / "1a8o.cif.gz", tmp_path)
    dataset = Dataset(tmp_path, TINY)
    atomloom.close()
    assert dataset[0]["feats"]["restype"].shape == (16,)
    shutil.copy(SAMPLES / "1a7g.cif.gz", tmp_path)
    atomloom.close()
    with pytest.raises(AtomloomError, match="changed since it was opened"):
        dataset[0]


@pytest.mark.parametrize("kind", ["rows", "shards"])
def test_our_loader_goes_from_epoch_to_epoch_and_resumes_with_other_batches(config, shards, kind):
    def new_loader(**options):
        dataset = Dataset(config, SMALL) if kind == "rows" else ShardDataset(shards, shuffle=True)
        return atomloom.DataLoader(dataset, **options)

    def marks(batches):
        every = (item for batch in batches for item in batch["metadata"])
        return [(item["position"], item["epoch"], item["pass"]) for item in every]

    unbroken = new_loader(batch_size=1)
    epochs = [marks(unbroken) for _ in range(3)]
    assert len(set(map(tuple, epochs))) == 3 and unbroken.epoch == 3
    stopped, resumed = new_loader(batch_size=2, num_workers=1), new_loader(batch_size=3)
    stopped.set_epoch(1)
    before = marks(islice(stopped, 2))
    resumed.load_state_dict(stopped.state_dict())
    assert resumed.epoch == 1 and len(resumed) == 3
    assert [before + marks(resumed), marks(resumed)] == epochs[1:]

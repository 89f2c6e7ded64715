"""What the Python package offers, and what it reads from the stored builds in the working folder.

record.mjs runs this with a release's package and keeps what it prints. test_python.py compares today's with that.
"""

import inspect
import json
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

import atomloom
import torch

SPECIAL_METHODS = ("__init__", "__iter__", "__len__")
#: How many examples a run has taken when its state is saved.
TAKEN = 2


def parameters_of(function):
    """Each as its name, its kind, and its default or `required`."""
    return [
        f"{parameter.name} {parameter.kind.name} "
        + ("required" if parameter.default is parameter.empty else repr(parameter.default))
        for parameter in inspect.signature(function).parameters.values()
    ]


def members_of(cls):
    """The public methods and properties that the package itself defines."""
    members = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("atomloom"):
            members.update(vars(base))
    return {name: member for name, member in members.items() if name in SPECIAL_METHODS or not name.startswith("_")}


def surface():
    """Each public name, with its parameters if it is a function. A class's bases are names of their own."""
    names = {}
    for name in atomloom.__all__:
        value = getattr(atomloom, name)
        names[name] = parameters_of(value) if inspect.isfunction(value) else []
        if not inspect.isclass(value) or not value.__module__.startswith("atomloom"):
            continue
        for base in value.__mro__[1:]:
            if base.__name__ in atomloom.__all__ or not base.__module__.startswith(
                ("atomloom", "typing", "abc", "collections")
            ):
                names[f"{name} is a {base.__name__}"] = []
        for member, defined in members_of(value).items():
            names[f"{name}.{member}"] = parameters_of(defined) if inspect.isfunction(defined) else []
    return names


def summarize(value, path=""):
    """Each tensor's dtype and shape, and sums that move with any value. Other leaves are given as their type.

    They are sums and no hashes, because PyTorch's arithmetic rounds differently from machine to machine.
    """
    if torch.is_tensor(value):
        flat = value.double().flatten().nan_to_num(nan=-1, posinf=-2, neginf=-3)
        weights = torch.arange(1, len(flat) + 1, dtype=torch.float64).cos()
        sums = (flat.abs().sum(), flat.sum(), flat @ weights)
        return {path: f"{value.dtype} {list(value.shape)}: {' '.join(f'{float(total):.9g}' for total in sums)}"}
    if isinstance(value, list) and value and torch.is_tensor(value[0]):
        value = dict(enumerate(value))
    if not isinstance(value, Mapping) or path in ("metadata", "extra_info"):
        return {path: type(value).__name__}
    summary = {}
    for key, child in value.items():
        summary.update(summarize(child, f"{path}.{key}" if path else key))
    return summary


def read_build(folder):
    """The first example in the second epoch, as it is stored and expanded."""
    dataset = atomloom.ShardDataset(folder)
    dataset.set_epoch(1)
    example = next(iter(dataset))
    stored = summarize(example)
    dense = {name: text for name, text in summarize(atomloom.expand(example)).items() if stored.get(name) != text}
    return {"stored": stored, "dense": dense}


def resumable_datasets():
    return {
        "shards": atomloom.ShardDataset("builds/mpnn", shuffle=True, seed=7),
        "stream": atomloom.StreamDataset("/proc/self/cwd/mpnn.yaml", workers=1),
    }


def names_of(examples):
    return [f"{example['metadata']['position']} {example['example_id']}" for example in examples]


def interrupt(dataset):
    """The state in the middle of an epoch, and the examples that were still to come."""
    dataset.set_epoch(2)
    examples = iter(dataset)
    list(islice(examples, TAKEN))
    return {"state": dataset.state_dict(), "rest": names_of(examples)}


if __name__ == "__main__":
    release = {
        "surface": surface(),
        "builds": {folder.name: read_build(folder) for folder in sorted(Path("builds").iterdir())},
        "interrupted": {name: interrupt(dataset) for name, dataset in resumable_datasets().items()},
    }
    print(json.dumps(release, indent=2))

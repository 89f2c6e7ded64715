"""Python's `expand` and the exported graphs, against the layout that TypeScript makes."""

import json
import subprocess
from contextlib import nullcontext

import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from conftest import ROOT, SAMPLES, atomloom, config_of
from safetensors.numpy import load_file
from torch.utils._python_dispatch import TorchDispatchMode

from atomloom import AtomloomError, collate, expand
from atomloom._example import decode, flatten
from atomloom.pipelines.shared import neighbors


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    subprocess.run(["node", ROOT / "python/tests/cases.mjs", folder], check=True)
    return folder


class WithoutFloat64(TorchDispatchMode):
    """Refuses float64 as Apple's MPS does."""

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        result = operation(*args, **(kwargs or {}))
        if any(getattr(item, "dtype", None) == torch.float64 for item in (*args, result)):
            raise TypeError(f"{operation} has float64")
        return result


def assert_close(name, found, expected):
    """Within the tolerance among devices. A distance on the edge of a class may fall on either side."""
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape), name
    wrong = ~np.isclose(found, expected, rtol=1e-4, atol=1e-3, equal_nan=True)
    assert wrong.sum() <= (4 if "distogram" in name else 0), name


@pytest.mark.parametrize(
    "case", ["plain", "full", "supplement", "bare", "subset", "rf2aa", "rf2aa-shallow", "af2", "mpnn", "mpnn-small"]
)
@pytest.mark.parametrize("draw_pass", [0, 2])
@pytest.mark.parametrize("has_float64", [True, False])
def test_expand_equals_the_atomworks_layout(cases, case, draw_pass, has_float64):
    compact = decode((cases / f"{case}.safetensors").read_bytes(), draw_pass)
    expected = flatten(decode((cases / f"{case}-{draw_pass}.safetensors").read_bytes(), draw_pass))
    if not has_float64 and "feats.dist_matrix" in expected:
        expected["feats.dist_matrix"] = expected["feats.dist_matrix"].float()
    # A tensor that is made without asking for the example's device lands on this one, and cannot be used.
    with torch.device("meta"), nullcontext() if has_float64 else WithoutFloat64():
        found = flatten(expand(compact))
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        pairs = zip(found[name], value, strict=True) if name == "automorphisms" else [(found[name], value)]
        for own, wanted in pairs:
            if torch.is_tensor(wanted):
                assert_close(name, own.numpy(), wanted.numpy())
            else:
                assert own == wanted, name


@pytest.mark.parametrize("centre", [0, 300, 9000])
def test_neighbours_that_are_almost_equally_far_come_in_float64s_order(centre):
    angles = torch.arange(60, dtype=torch.float64) * torch.pi / 30
    rings = [torch.stack([radius * angles.cos(), radius * angles.sin(), 0 * angles + radius], -1) for radius in (9, 14)]
    points = (torch.cat(rings) + centre + 0.37).float()
    squared = (points.double()[:, None] - points.double()).square().sum(-1)
    expected = squared.argsort(dim=1, stable=True)[:, :48]
    found = neighbors(points[:, None].expand(-1, 4, -1), torch.ones(120, dtype=torch.bool), 48)
    assert torch.equal(found["feats.neighbor_indices"], expected)
    if centre == 0:
        assert not torch.equal(squared.float().argsort(dim=1, stable=True)[:, :48], expected)


def test_compact_shards_are_fifty_times_smaller(tmp_path):
    config = config_of(tmp_path, "2xhe", "7cfn")
    flags = ("--workers", 1, "--json", "--layout")
    compact, dense = (
        json.loads(atomloom("build", config, "--out", tmp_path / own, *flags, own))["bytes"]
        for own in ("compact", "atomworks")
    )
    assert dense >= 50 * compact


def test_each_graph_is_valid_and_gives_the_plain_kernels_values(cases, tmp_path):
    exported = json.loads(atomloom("kernels", "export", tmp_path, "--json"))
    assert len(exported) == 9
    for path in tmp_path.glob("*.onnx"):
        onnx.checker.check_model(path, full_check=True)
        session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
        calls = sorted(cases.glob(f"kernel-{path.stem}-*.safetensors"))
        assert len(calls) > 1, path.stem
        for tensors in map(load_file, calls):
            results = session.run(None, {own.name: tensors[own.name] for own in session.get_inputs()})
            for output, result in zip(session.get_outputs(), results, strict=True):
                assert_close(output.name, result, tensors[output.name])


def test_a_users_tensors_pass_through(cases):
    compact = decode((cases / "plain.safetensors").read_bytes())
    compact["msa"]["mine"] = compact["template"]["mine"] = torch.ones(2)
    dense = expand(compact)
    assert list(dense["msa"]) == list(dense["template"]) == ["mine"]


@pytest.mark.parametrize(("group", "name"), [("feats", "restype"), ("template", "restype"), ("msa", "rows")])
def test_a_class_out_of_range_is_refused(cases, group, name):
    compact = decode((cases / "plain.safetensors").read_bytes())
    compact[group][name].view(-1)[0] = 32
    with pytest.raises(AtomloomError, match=f"{group}.{name} has the class 32"):
        expand(compact)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"layout": "compakt"}, "no layout compakt"), ({"format_version": "2", "pipeline": "mine"}, "pipeline mine")],
)
def test_an_unknown_layout_or_pipeline_is_refused(cases, change, message):
    compact = decode((cases / "plain.safetensors").read_bytes())
    compact["metadata"] |= change
    with pytest.raises(AtomloomError, match=message):
        expand(compact)


def test_a_model_from_outside_collates_with_its_masks(tmp_path):
    model = f"{ROOT / 'test/entries/toy-model.mjs'}#toy"
    files = [SAMPLES / f"{name}.cif.gz" for name in ("1as5", "4zhl")]
    atomloom("featurize", *files, "--pipeline", model, "--layout", "dense", "--workers", 1, "--out", tmp_path)
    examples = [expand(decode(path.read_bytes())) for path in sorted(tmp_path.glob("*.safetensors"))]
    counts = [len(example["inputs"]["element"]) for example in examples]
    assert counts[0] < counts[1]
    assert collate(examples)["token_mask"].sum(1).tolist() == counts

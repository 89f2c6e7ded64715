import json
import random
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from conftest import CLI, SAMPLES, contents
from torch.utils.data import DataLoader

import atomloom
from atomloom import AtomloomWarning, Dataset, Step, TransformError, UsageError, expand, featurize

#: A dimer of one chain, by a symmetry operator.
DIMER = SAMPLES / "1a8o.cif.gz"
#: Two chains and ligands.
COMPLEX = SAMPLES / "4zhl.cif.gz"
TINY = {"crop_size": 24, "diffusion_batch_size": 2}
WHOLE = {"crop_size": None, "diffusion_batch_size": 1}

LAB = """
import numpy as np

def mark(data, value=1):
    data.setdefault("feats", {})["mark"] = np.full(1, value)
    return data

class Shift:
    def __init__(self, by):
        self.by = by

    def __call__(self, data):
        data["atom_array"].coord += self.by
        return data
"""


def nothing(data):
    return data


def editing(edit):
    def step(data):
        result = edit(data["atom_array"])
        return data if result is None else {**data, "atom_array": result}

    return step


def shift(atoms):
    atoms.coord += 100


def truth(example):
    return example["ground_truth"]["coord_atom_lvl"]


def assert_symmetry_targets_hold_the_crop(example):
    whole = example["symmetry_resolution"]
    for name in ("coord_atom_lvl", "mask_atom_lvl"):
        crop = whole[name][whole["crop_mask"].long()]
        torch.testing.assert_close(crop, example["ground_truth"][name], rtol=0, atol=0, equal_nan=True)


def history_of(path, pipeline, **arguments):
    with pytest.raises(UsageError, match="not in the pipeline") as refusal:
        featurize(path, pipeline, steps=[Step(nothing, after="?")], **arguments)
    return refusal.value.remedy.removeprefix("The choices are ").removesuffix(", crop.").split(", ")


@pytest.mark.parametrize(
    ("path", "pipeline", "arguments"),
    [
        (DIMER, "af3", {**TINY, "run_confidence_head": True, "return_atom_array": True}),
        (COMPLEX, "af3", {**TINY, "layout": "atomworks"}),
        (COMPLEX, "rf2aa", {"crop_size": 24}),
        (DIMER, "af2", {"crop_size": 24}),
        (DIMER, "mpnn", {}),
    ],
)
def test_steps_that_change_nothing_leave_every_tensor_at_every_place(path, pipeline, arguments):
    names, calls = history_of(path, pipeline, **arguments), []
    steps = [Step(lambda data: calls.append(1) or data, before=name) for name in names] + [nothing]
    stepped = featurize(path, pipeline, 5, steps=steps, **arguments)
    assert contents(stepped) == contents(featurize(path, pipeline, 5, **arguments))
    assert len(calls) == len(names) > 5


@pytest.mark.parametrize("place", [{"before": "RemoveHydrogens"}, {"before": "crop"}, {"after": "crop"}])
def test_a_move_reaches_the_tensors_and_takes_the_uncropped_assembly_with_it(place):
    arguments = {**TINY, "crop_contiguous_probability": 1, "crop_spatial_probability": 0}
    plain, moved = (featurize(DIMER, steps=steps, **arguments) for steps in ([], [Step(editing(shift), **place)]))
    for group in ("ground_truth", "symmetry_resolution"):
        torch.testing.assert_close(moved[group]["coord_atom_lvl"], plain[group]["coord_atom_lvl"] + 100, equal_nan=True)
    assert torch.equal(moved["feats"]["ref_pos"], plain["feats"]["ref_pos"])
    assert_symmetry_targets_hold_the_crop(moved)


@pytest.mark.parametrize("place", [{"before": "RemoveHydrogens"}, {"before": "crop"}, {"after": "crop"}])
def test_a_selection_reaches_the_tensors(place):
    def second_copy(atoms):
        return atoms[atoms.transformation_id == "2"]

    plain, cut = (featurize(DIMER, steps=steps, **WHOLE) for steps in ([], [Step(editing(second_copy), **place)]))
    half = len(truth(plain)) // 2
    torch.testing.assert_close(truth(cut), truth(plain)[half:], rtol=0, atol=0, equal_nan=True)
    assert torch.equal(cut["feats"]["atom_to_token_map"], plain["feats"]["atom_to_token_map"][:half])
    assert_symmetry_targets_hold_the_crop(cut)


def test_what_a_step_masks_moves_or_drops_in_a_crop_is_so_in_the_symmetry_targets():
    def damage(atoms):
        atoms.occupancy[atoms.atom_name == "O"] = 0
        atoms.coord += np.random.normal(size=atoms.coord.shape)
        return atoms[atoms.res_id != atoms.res_id[0]]

    plain, damaged = (featurize(DIMER, steps=steps, **TINY) for steps in ([], [Step(editing(damage), after="crop")]))
    assert len(damaged["feats"]["restype"]) < 24 and not damaged["ground_truth"]["mask_atom_lvl"][3]
    assert len(damaged["symmetry_resolution"]["mask_atom_lvl"]) == len(plain["symmetry_resolution"]["mask_atom_lvl"])
    assert_symmetry_targets_hold_the_crop(damaged)


def test_a_new_bond_becomes_a_token_bond():
    def join(atoms):
        ligand = np.flatnonzero(atoms.atomize)
        atoms.bonds.add_bond(ligand[0], ligand[-1], 1)

    options = {**WHOLE, "is_inference": True}
    plain, joined = (
        expand(featurize(SAMPLES / "4cup.cif.gz", steps=steps, **options))["feats"]["token_bonds"]
        for steps in ([], [Step(editing(join), before="crop")])
    )
    assert (joined & ~plain).sum() == 2 and not (plain & ~joined).any()


def rename(atoms):
    atoms.res_name[:] = "GLY"


def lose_position(atoms):
    atoms.coord[:] = np.nan


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (Step(editing(shift)), 'moved atoms.* before="AddGlobalTokenIdAnnotation"'),
        (Step(editing(rename), after="EncodeAF3TokenLevelFeatures"), "changed res_name"),
        (Step(editing(lambda atoms: atoms[1:]), after="AddGlobalTokenIdAnnotation"), "selected atoms"),
        (Step(editing(lambda atoms: atoms + atoms[:5]), before="crop"), "added atoms"),
        (Step(editing(lambda atoms: atoms[::-1]), after="crop"), "reordered"),
        (Step(editing(lose_position), before="crop"), "occupancy to 0"),
        (Step(lambda data: {"feats": data["feats"]}), "removed or reshaped .*layout=atomworks"),
        (Step(lambda data: None), "Return the dictionary"),
        (Step(nothing, after="RemoveHydrogen"), "Did you mean RemoveHydrogens"),
        (Step(nothing, before="crop", after="crop"), "two places"),
        (Step(dict), "neither a function nor an instance"),
    ],
)
def test_what_later_steps_would_not_follow_is_refused(step, message):
    with pytest.raises(UsageError, match=message):
        featurize(DIMER, steps=[step], **TINY)


def test_annotations_and_values_reach_later_steps_and_the_example():
    def annotate(data):
        atoms = data["atom_array"]
        atoms.set_annotation("was_at", np.nan_to_num(atoms.coord))
        atoms.set_annotation("number", np.arange(len(atoms)))
        data["extra_info"]["atoms"] = np.int64(len(atoms))
        return {**data, "note": {1: "kept"}, "feats": {"early": np.ones(2)}}

    def featurize_them(data):
        atoms, crop = data["atom_array"], data["crop_info"]
        assert data["note"] == {1: "kept"} and isinstance(data["feats"]["early"], np.ndarray)
        assert atoms.number.dtype == np.int64 and (atoms.number == crop["crop_atom_idxs"]).all()
        assert len(crop["atom_array"]) == data["extra_info"]["atoms"] and len(crop["crop_token_idxs"]) == 24
        data["feats"]["was_at"] = atoms.was_at
        data["feats"]["restype"][0] = 7
        atoms.set_annotation("late", atoms.number % 2 == 0)
        return data

    steps = [Step(annotate, before="crop"), featurize_them]
    example = expand(featurize(DIMER, steps=steps, return_atom_array=True, **TINY))
    atoms = example["atom_array"]
    assert (atoms.late == (atoms.number % 2 == 0)).all() and "was_at" not in str(atoms.get_annotation_categories())
    assert torch.equal(example["feats"]["was_at"], truth(example).nan_to_num())
    assert example["feats"]["restype"][0].argmax() == 7
    assert example["feats"]["early"].tolist() == [1, 1] and example["extra_info"]["atoms"] > len(truth(example))


def test_a_last_step_has_the_models_tensors_in_that_layout():
    def subset(data):
        return {"t": data["t"][:1], "feats": {"classes": data["feats"]["restype"].argmax(-1)}}

    example = featurize(DIMER, steps=[subset], layout="atomworks", **TINY)
    assert example.keys() == {"t", "feats", "example_id", "extra_info", "metadata"} and len(example["t"]) == 1
    assert example["feats"]["classes"].tolist() == featurize(DIMER, **TINY)["feats"]["restype"].tolist()


def draw(data):
    data.setdefault("draws", []).extend([random.random(), np.random.random(), torch.rand(1).item()])
    return data


def test_the_global_generators_follow_the_examples_key_and_are_put_back(config):
    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()

    dataset, before = Dataset(config, TINY, steps=[Step(draw, before="crop"), draw]), states()
    dataset.set_epoch(0)
    first = [dataset[row]["draws"] for row in range(3)]
    assert states() == before
    assert [example["draws"] for example in DataLoader(dataset, batch_size=None, num_workers=1)] == first
    with ThreadPoolExecutor(3) as threads:
        assert [example["draws"] for example in threads.map(dataset.__getitem__, range(3))] == first
    dataset.set_epoch(1)
    assert len({value for draws in (*first, dataset[0]["draws"]) for value in draws}) == 24


def test_a_child_that_is_lost_in_a_step_is_replaced_and_no_step_runs_twice():
    calls = []

    def end_the_child(data):
        calls.append(1)
        atomloom.close()
        return data

    moving = Step(editing(shift), before="crop")
    interrupted = featurize(DIMER, steps=[moving, Step(end_the_child, after="crop")], **TINY)
    assert contents(interrupted) == contents(featurize(DIMER, steps=[moving], **TINY)) and len(calls) == 1


def test_a_step_that_raises_fails_its_row_alone(config):
    def picky(data):
        data["seen"] = [*data.get("seen", []), data["example_id"]]
        if data["example_id"] == "1a8o" and "crop_info" in data:
            raise KeyError("not this one")
        return data

    steps = [Step(picky, before="crop"), picky]
    with pytest.warns(AtomloomWarning, match=r"KeyError at .*test_steps.py:\d+: 'not this one' \(in picky\)"):
        example = Dataset(config, TINY, steps=steps)[0]
    assert example["seen"] == 2 * [example["example_id"]] != 2 * ["1a8o"]
    with pytest.raises(TransformError, match="not this one") as failure:
        featurize(DIMER, steps=steps, **TINY)
    assert failure.value.step == "picky" and isinstance(failure.value.__cause__, KeyError)


def test_a_config_names_steps_by_module_or_file_and_commands_refuse_them(tmp_path, monkeypatch):
    def config_with(*steps):
        pipeline = {"_target_": "Compose", "transforms": [{"_target_": "af3", **TINY}, *steps]}
        path = tmp_path / "c.yaml"
        path.write_text(
            json.dumps({"pipeline": pipeline, "files": {"_target_": "FileDataset", "file_paths": [str(DIMER)]}})
        )
        return path

    (tmp_path / "lab_steps.py").write_text(LAB)
    monkeypatch.syspath_prepend(tmp_path)
    plain = Dataset(config_with())[0]
    with pytest.raises(UsageError, match="lab_steps.Shifted cannot be made"):
        Dataset(config_with({"_target_": "lab_steps.Shifted"}))
    marking = {"_target_": "lab_steps.mark", "value": 3}
    route = {"_target_": "RandomRoute", "transforms": [{**marking, "value": 2}, marking], "probs": [0, 1]}
    path = config_with(route, {"_target_": "./lab_steps.py#Shift", "by": 100, "_after_": "crop"})
    example = Dataset(path)[0]
    torch.testing.assert_close(truth(example), truth(plain) + 100, equal_nan=True)
    assert example["feats"]["mark"].tolist() == [3]
    with pytest.raises(UsageError, match="atomloom.Dataset"):
        atomloom.build(SAMPLES, tmp_path / "out", steps=[Step(nothing)])
    refused = subprocess.run(["node", CLI, "build", path, "--out", tmp_path / "out"], capture_output=True, text=True)
    assert refused.returncode == 2 and "atomloom.Dataset" in refused.stderr and not (tmp_path / "out").exists()


def test_atomworks_transforms_have_their_history_and_the_uncropped_atoms():
    from atomworks.ml.transforms.base import Transform
    from atomworks.ml.transforms.crop import CropContiguousLikeAF3

    class CountCut(Transform):
        requires_previous_transforms = ["AtomizeByCCDName", "Crop"]
        incompatible_previous_transforms = ["EncodeMSA"]

        def forward(self, data):
            data["cut"] = len(data["crop_info"]["atom_array"]) - len(data["atom_array"])
            return data

    def check(example):
        assert len(example["feats"]["restype"]) == 24
        assert example["cut"] == len(example["symmetry_resolution"]["mask_atom_lvl"]) - len(truth(example)) > 0
        assert_symmetry_targets_hold_the_crop(example)

    counting = Step(CountCut(), before="AddGlobalTokenIdAnnotation")
    check(featurize(DIMER, steps=[counting], **TINY))
    their_crop = Step(CropContiguousLikeAF3(crop_size=24, keep_uncropped_atom_array=True), after="crop")
    no_crop = {"crop_contiguous_probability": 0, "crop_spatial_probability": 0}
    check(featurize(DIMER, steps=[their_crop, counting], **WHOLE, **no_crop))
    files = {"files": {"_target_": "FileDataset", "file_paths": [str(DIMER)]}}
    with pytest.raises(UsageError, match="CountCut requires Crop"):
        Dataset(files, steps=[Step(CountCut(), before="crop")])
    with pytest.raises(UsageError, match="CountCut cannot come after EncodeMSA"):
        Dataset(files, steps=[CountCut()])

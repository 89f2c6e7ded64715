"""One example's way through its Python steps: the dictionary that each is given, and the answer to the child."""

import copy
import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from biotite.structure import AtomArray

from .._chain_type import chain_type_class
from .._errors import AtomloomError, usage_error
from .._example import Example, decode
from .._words import plain
from ._atoms import Annotations, Change, are_equal, carry_to_uncropped
from ._values import ABSENT, Path, as_tensors, differences, lay_over

#: Keys of a step's dictionary that the child holds in another form, and its names for those that are plain data.
_ABOUT_ATOMS = ("atom_array", "crop_info", "chain_info", "is_inference")
_FIELDS = {"example_id": "exampleId", "extra_info": "extraInfo", "query_pn_unit_iids": "queryUnits"}
_CROP_TYPES = {"contiguous": "CropContiguousLikeAF3", "spatial": "CropSpatialLikeAF3"}

Question = Mapping[str, Any]


class NothingLeft(Exception):
    """A step removed every atom, which is the example's fault and not the step's."""


def _as_json(value: object) -> Any:
    return json.loads(json.dumps(value, default=plain))


def _without(data: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in keys}


class Visit:
    def __init__(self) -> None:
        #: By its node, the names that each step so far has left in the history.
        self.history: dict[str, list[str]] = {}
        self._runs: Counter[str] = Counter()
        self._annotations = Annotations()
        #: Values that stay in Python, and are laid over the example at each step and at the end.
        self._added: dict[Path, object] = {}
        self._replaced: dict[Path, object] = {}

    def count_run(self, name: str) -> int:
        """How many steps of this name have run, with this one."""
        self._runs[name] += 1
        return self._runs[name]

    def data_for(self, question: Question) -> dict[str, Any]:
        """Under AtomWorks' keys. Nothing in it shares memory with the question."""
        data: dict[str, Any] = lay_over(decode(question["record"]), self._added, self._replaced)
        data["atom_array"] = self._annotations.unpack(question["atoms"])
        data["chain_info"] = copy.deepcopy(question["chain_info"])
        for chain in data["chain_info"].values():
            chain["chain_type"] = chain_type_class()(chain["chain_type"])
        data["query_pn_unit_iids"] = copy.copy(question["query_units"])
        data["is_inference"] = question["is_inference"]
        if (crop := question["crop"]) is not None:
            uncropped = self._annotations.unpack(crop["uncropped"])
            data["crop_info"] = {
                "type": _CROP_TYPES[crop["method"]],
                "requires_crop": len(crop["rows"]) < uncropped.array_length(),
                "crop_atom_idxs": crop["rows"].astype(np.int64),
                "crop_token_idxs": np.unique(crop["tokens"]).astype(np.int64),
                "atom_array": uncropped,
            }
        return data

    def answer(self, name: str, question: Question, data: object) -> dict[str, object]:
        """What the step of this name did, from the dictionary that it returned."""
        if not isinstance(data, Mapping):
            raise usage_error("step/result", f"{name} returned {type(data).__name__}", "Return the dictionary.")
        example = decode(question["record"])
        was = {**example, "query_pn_unit_iids": question["query_units"]}
        try:
            fields = {field: _as_json(data[key]) for key, field in _FIELDS.items() if key in data}
            chain_info = _as_json(data.get("chain_info", question["chain_info"]))
        except TypeError as cause:
            problem = f"{name} put something into extra_info or chain_info that is not plain data ({cause})"
            raise usage_error("step/result", problem, "Give it a key of its own in the dictionary.") from cause
        answer = self._answer_for_atoms(name, question, data)
        answer["fields"] = {
            field: fields[field] for key, field in _FIELDS.items() if fields.get(field, was[key]) != was[key]
        }
        if chain_info != question["chain_info"]:
            answer["chain_info"] = chain_info
        answer["tensors"] = self._keep_values(name, example, data)
        return answer

    def finish(self, example: Example) -> Example:
        added, replaced = ({path: as_tensors(v) for path, v in kept.items()} for kept in (self._added, self._replaced))
        return lay_over(example, added, replaced)

    def _keep_values(self, name: str, example: Any, data: Mapping[str, Any]) -> dict[str, object]:
        """Keeps what the child need not know, and gives the compact tensors that were changed."""
        is_compact = example["metadata"]["layout"] == "compact"
        old, new = (_without(values, *_ABOUT_ATOMS, *_FIELDS) for values in (example, data))
        new.setdefault("metadata", old["metadata"])
        self._added, self._replaced = {}, {}
        tensors: dict[str, object] = {}
        for path, was, now in differences(old, new):
            if was is ABSENT:
                self._added[path] = now
            elif not is_compact or not isinstance(was, torch.Tensor | dict):
                self._replaced[path] = now
            elif isinstance(was, torch.Tensor) and getattr(now, "shape", None) == was.shape:
                tensors[".".join(path)] = self._in_its_dtype(name, path, torch.as_tensor(now).detach().cpu(), was)
            else:
                raise self._broken_layout(name, f"removed or reshaped {'.'.join(path)}")
        return tensors

    def _in_its_dtype(self, name: str, path: Path, now: torch.Tensor, was: torch.Tensor) -> object:
        cast = now.to(was.dtype)
        if not was.is_floating_point() and not torch.equal(cast.to(now.dtype), now):
            raise self._broken_layout(name, f"gave {'.'.join(path)} values that {was.dtype} cannot hold")
        return cast.numpy()

    @staticmethod
    def _broken_layout(name: str, what: str) -> AtomloomError:
        fix = "Run it last with layout=atomworks, or after expand as the dataset's transform."
        return usage_error("step/layout", f"{name} {what}, and other tensors are made from the compact ones", fix)

    def _change_of(self, name: str, packed: Any, after: object) -> Change:
        before = self._annotations.unpack(packed)
        if after is None:
            after = before.copy()
        if not isinstance(after, AtomArray):
            problem = f"{name} left a {type(after).__name__} as the atoms"
            raise usage_error("step/result", problem, "Give one model, as Biotite's AtomArray.")
        if after.array_length() == 0:
            raise NothingLeft("no atom is left")
        return Change.between(before, after)

    def _answer_for_atoms(self, name: str, question: Question, data: Mapping[str, Any]) -> dict[str, object]:
        change, crop = self._change_of(name, question["atoms"], data.get("atom_array")), question["crop"]
        self._check(name, question, change)
        crop_info = data.get("crop_info") or {}
        cut = crop_info.get("crop_atom_idxs")
        is_new_crop = cut is not None and change.is_selected and (crop is None or not are_equal(cut, crop["rows"]))
        if (crop or is_new_crop) and (change.rows is None or (np.diff(change.rows) < 0).any()):
            problem = f"{name} added or reordered atoms of a crop, which must stay a part of the whole"
            raise usage_error("step/too-late", problem, 'Place it before="crop".')
        answer: dict[str, object] = {}
        if crop or is_new_crop:
            # The step's own crop_info holds the atoms that it was given, which are not the whole after an earlier crop.
            given = crop["uncropped"] if crop else question["atoms"]
            whole = self._change_of(name, given, None if crop and is_new_crop else crop_info.get("atom_array"))
            if whole.is_selected:
                problem = f"{name} selected among the uncropped atoms"
                raise usage_error("step/too-late", problem, 'Place it before="crop".')
            carry_to_uncropped(change, crop["rows"] if crop else np.arange(whole.before.array_length()), whole)
            if whole := Change.between(whole.before, whole.after):
                self._check(name, question, whole)
                answer["uncropped"] = self._annotations.pack(whole, given)
        if is_new_crop:
            answer["crop_method"] = "contiguous" if "Contiguous" in str(crop_info.get("type")) else "spatial"
        if change:
            answer["atoms"] = self._annotations.pack(change, question["atoms"])
        return answer

    def _check(self, name: str, question: Question, change: Change) -> None:
        """Refuses a change that our steps would not follow."""
        ours = [column for column in change.changed + change.removed if column not in self._annotations.dtypes]
        kinds = {"selected atoms": change.is_selected, "moved atoms": change.is_moved}
        kinds |= {"changed bonds": change.bonds_changed, f"changed {', '.join(ours)}": bool(ours)}
        done = [kind for kind, is_done in kinds.items() if is_done]
        if done and (step := question["locked_by"]):
            problem = f"{name} {done[0]}, and the tensors from {step} on were made from the atoms as they were"
            raise usage_error("step/too-late", problem, f'Place it before="{step}".')
        if change.rows is None and (step := question["annotated_by"]):
            problem = f"{name} added atoms, which lack what {step} and later steps have worked out"
            raise usage_error("step/too-late", problem, f'Place it before="{step}".')
        atoms = change.after
        if (change.is_moved or "occupancy" in change.changed) and "occupancy" in atoms.get_annotation_categories():
            if (np.isnan(atoms.coord).any(axis=1) & (atoms.occupancy > 0)).any():
                problem = f"{name} left atoms with NaN coordinates and an occupancy, which would count as resolved"
                raise usage_error("step/result", problem, "Set their occupancy to 0.")

"""A lab's own Python steps: where they go, whether they can, and running them when the child stops for one."""

import json
import re
import sys
import traceback
import uuid
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from .._errors import AtomloomError, Fault, usage_error
from .._events import call_and_tell
from .._example import Example, decode
from ._named import make_step
from ._seeding import seeded

if TYPE_CHECKING:
    from ._visit import Question, Visit

Transform: TypeAlias = Callable[[dict[str, Any]], Mapping[str, Any]]


@dataclass(frozen=True)
class Step:
    """A function of the example's dictionary, or an AtomWorks `Transform`, and its place in the pipeline.

    Args:
        before: The name of one of the pipeline's steps, or `"crop"`. With neither this nor `after`, it runs last.
    """

    transform: Transform
    _: KW_ONLY
    before: str | None = None
    after: str | None = None


def _name_of(transform: object) -> str:
    while isinstance(transform, partial):
        transform = transform.func
    return getattr(transform, "__name__", type(transform).__name__)


def _parts(transform: object) -> Iterator[object]:
    """The transform, or those that it holds if it is one of AtomWorks' lists or routes."""
    inner = getattr(transform, "transforms", None) or list(getattr(transform, "transform_map", {}).values())
    if not isinstance(inner, list | tuple) or not inner:
        yield transform
        return
    for part in inner:
        yield from _parts(part)


def _names(wanted: Sequence[object]) -> list[str]:
    return [item if isinstance(item, str) else _name_of(item) for item in wanted]


def _check_history(transform: object, certain: list[str], possible: list[str]) -> None:
    """What an AtomWorks `Transform` would refuse on every example, said before the first."""
    if not (getattr(transform, "validate_input", False) and getattr(transform, "raise_if_invalid_input", False)):
        return
    name = _name_of(transform)
    for earlier in _names(getattr(transform, "incompatible_previous_transforms", ())):
        if earlier in certain:
            raise usage_error("step/place", f"{name} cannot come after {earlier}", f'Place it before="{earlier}".')
    for pattern in _names(getattr(transform, "requires_previous_transforms", ())):
        if not any(re.search(pattern, earlier) for earlier in possible):
            problem = f"{name} requires {pattern}, which is not among the steps before it"
            raise usage_error("step/place", problem, f"Place it later. They are {', '.join(possible) or 'none'}.")


def _with_history(data: dict[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """In a program that uses AtomWorks, its own kind of dictionary, which is where its steps look."""
    base = sys.modules.get("atomworks.ml.transforms.base")
    if base is None:
        return data
    tracked: Any = base.TransformedDict(data)
    times = {"start_time": 0.0, "end_time": 0.0, "processing_time": 0.0}
    tracked.__transform_history__ = [{"name": name, "instance": "atomloom", **times} for name in names]
    return tracked  # type: ignore[no-any-return]


def _fault_of(name: str, error: Exception) -> Fault:
    place = traceback.extract_tb(error.__traceback__)[-1]
    problem = f"{type(error).__name__} at {place.filename}:{place.lineno}: {error}"
    return {"code": "step/python", "step": name, "problem": problem, "fix": "Leave the entry out, or change the step."}


class Steps:
    """The Python steps of a dataset or a call, by the JSON nodes that stand for them in the child."""

    def __init__(self, steps: Sequence[Step | Transform] | Step | Transform) -> None:
        self._given: dict[str, Transform] = {}
        self._named: dict[str, Transform] = {}
        for number, given in enumerate(steps if isinstance(steps, Sequence) else [steps]):
            step = given if isinstance(given, Step) else Step(given)
            name = _name_of(step.transform)
            if not callable(step.transform) or isinstance(step.transform, type):
                problem = f"the step {name} is neither a function nor an instance of a Transform"
                raise usage_error("step/target", problem, "Give a function of the dictionary, or MyTransform().")
            node = {"_target_": name, "_before_": step.before, "_after_": step.after, "number": number}
            self._given[json.dumps(node)] = step.transform

    def __getstate__(self) -> dict[str, object]:
        # A spawned worker makes a config's steps again, since their modules may not be on its path.
        return {**self.__dict__, "_named": {}}

    @property
    def nodes(self) -> list[str]:
        """Of the steps that were given in code."""
        return list(self._given)

    def _transform(self, node: str) -> Transform:
        if node not in self._given and node not in self._named:
            # Every rank and worker must make the same step.
            with seeded(0):
                self._named[node] = make_step(json.loads(node))
        return self._given[node] if node in self._given else self._named[node]

    def _history(self, entries: Sequence[str]) -> list[str]:
        """The child lists our steps by name, and Python's by node."""
        parts = (_parts(self._transform(entry)) if entry.startswith("{") else [entry] for entry in entries)
        return _names([part for some in parts for part in some])

    def check(self, placed: Sequence[Mapping[str, Any]]) -> None:
        """Makes the config's steps, and holds each step against those before it."""
        for step in placed:
            certain = [entry for entry in step["certain"] if not entry.startswith("{")]
            possible = self._history(step["possible"])
            for part in _parts(self._transform(step["node"])):
                _check_history(part, certain, possible)
                possible.append(_name_of(part))

    def _run(self, visit: "Visit", question: "Question") -> dict[str, object] | Exception:
        """The answer, or what the step raised."""
        from ._visit import NothingLeft

        transform = self._transform(question["node"])
        name = _name_of(transform)
        history = [name for entry in question["history"] for name in visit.history.get(entry, [entry])]
        data = _with_history(visit.data_for(question), history)
        # Keyed as our steps are, so that adding a step leaves the others' draws alone.
        with seeded(*question["key"], zlib.crc32(name.encode()), visit.count_run(name)):
            try:
                result = transform(data)
            except Exception as error:
                return error
        recorded = getattr(result, "__transform_history__", [])[len(history) :]
        visit.history[question["node"]] = [record["name"] for record in recorded] or [name]
        try:
            return visit.answer(name, question, result)
        except NothingLeft as error:
            return error

    def make(self, method: str, params: Mapping[str, object]) -> tuple[Example, dict[str, Any]]:
        """Calls a method of the child that makes an example, and runs the steps that it stops for."""
        answers: list[Mapping[str, object]] = []
        turn = {**params, "steps": self.nodes, "token": uuid.uuid4().hex, "answers": answers}
        visit, visited_key, last_error = None, None, None
        while True:
            try:
                reply = call_and_tell(method, turn)
            except AtomloomError as error:
                raise error from last_error
            if "result" in reply:
                example = decode(reply["result"]["bytes"])
                is_visited = visit is not None and visited_key == reply["result"]["key"]
                return visit.finish(example) if visit and is_visited else example, reply["result"]
            question = reply["question"]
            if "placed" in question:
                self.check(question["placed"])
                answers.append({})
                continue
            if visit is None or question["key"] != visited_key:
                # Biotite is imported only if there is a step. Another key is another draw, after one that failed.
                from ._visit import Visit

                visit, visited_key = Visit(), question["key"]
            answer = self._run(visit, question)
            if isinstance(answer, Exception):
                last_error = answer
                answer = {"fault": _fault_of(_name_of(self._transform(question["node"])), answer)}
            answers.append(answer)

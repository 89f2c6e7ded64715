"""Times one peer on a list of files: peers.py WORK PLAN.json RESULT.json. Run by bench/run.mjs."""

import json
import logging
import os
import resource
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

Stage = Callable[..., object]

#: Of each example so far.
conformer_seconds: list[float] = []
#: Filling AtomWorks' cache takes a second parse, so only one entry in so many is read from there.
CACHED_EVERY = 5


def live_descendants(pid: int) -> float:
    """CPU seconds of the child processes that have not been waited for, such as a pool's."""
    seconds = 0.0
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        try:
            for child in listing.read_text().split():
                fields = Path(f"/proc/{child}/stat").read_text().rpartition(")")[2].split()
                seconds += sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK") + live_descendants(int(child))
        except OSError:
            continue  # It ended meanwhile, and is counted once it has been waited for.
    return seconds


def cpu_seconds() -> float:
    """Of this process and all its children. AtomWorks embeds its conformers in children."""
    usages = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages) + live_descendants(os.getpid())


def gemmi_read() -> Stage:
    import gemmi

    return gemmi.read_structure


def atomworks_parse(**cache: object) -> Stage:
    from atomworks.io import parse
    from atomworks.io.config import ParseConfig

    config = ParseConfig.from_preset("rcsb", hydrogen_policy="remove", model=1, build_assembly="first", **cache)
    return lambda path: parse(path, config=config)


def atomworks_pipeline(msas: Sequence[dict] = ()) -> Stage:
    import numpy
    import torch
    from atomworks.ml.pipelines.af3 import build_af3_transform_pipeline

    numpy.random.seed(0)
    torch.manual_seed(0)
    pipeline = build_af3_transform_pipeline(is_inference=False, protein_msa_dirs=list(msas), rna_msa_dirs=[])
    [step] = (own for own in pipeline.transforms if type(own).__name__ == "GetAF3ReferenceMoleculeFeatures")
    embed = step.forward

    def timed_embed(data: dict) -> object:
        start = cpu_seconds()
        result = embed(data)
        conformer_seconds.append(cpu_seconds() - start)
        return result

    step.forward = timed_embed

    def featurize(entry: dict) -> object:
        atoms = next(iter(entry["assemblies"].values()))[0]
        return pipeline({"example_id": entry["metadata"]["id"], "atom_array": atoms, "chain_info": entry["chain_info"]})

    return featurize


def atomworks_msa_pipeline() -> Stage:
    return atomworks_pipeline(json.loads(Path(sys.argv[2]).read_text())["msas"])


def atomworks_index() -> Stage:
    from atomworks.ml.preprocessing.preprocess import PreprocessConfig, preprocess

    # Ligand scores come from a web service, which neither side asks.
    config = PreprocessConfig(ligand_scores=())
    return lambda path: preprocess(path, config)


# An example starts with the parse, so one pass times both.
WORKS = {
    "gemmi-read": [gemmi_read],
    "atomworks-parse": [atomworks_parse],
    "atomworks-index": [atomworks_index],
    "atomworks-example": [atomworks_parse, atomworks_pipeline],
    "atomworks-msa": [atomworks_parse, atomworks_msa_pipeline],
}


def time_one(stages: list[Stage], path: str) -> list[float]:
    """CPU seconds from the start to the end of each stage, as far as the peer gets with this file."""
    start, value, seconds = cpu_seconds(), path, []
    for stage in stages:
        try:
            value = stage(value)
        except Exception:
            break
        seconds.append(cpu_seconds() - start)
    return seconds


def time_example(stages: list[Stage], path: str, cached_parse: Stage | None) -> list[float]:
    """After the two stages' times: the example less its conformers, and the example with a parse from the cache."""
    seconds = time_one(stages, path)
    if len(seconds) < 2:
        return seconds
    parsed, whole = seconds
    hits = [time_one([cached_parse], path) for _ in range(2)][1] if cached_parse else []
    return [parsed, whole, whole - conformer_seconds[-1], *(hit + whole - parsed for hit in hits)]


def main(name: str, plan_path: str, result_path: str) -> None:
    # Writing warnings is not the work being measured.
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    plan = json.loads(Path(plan_path).read_text())
    stages = [create() for create in WORKS[name]]
    for path in plan["warmUp"]:
        time_one(stages, path)
    if name == "atomworks-example":
        cached = atomworks_parse(cache_dir=plan["cache"] + "-peer", save_to_cache=True, load_from_cache=True)
        seconds = [
            time_example(stages, path, None if at % CACHED_EVERY else cached) for at, path in enumerate(plan["files"])
        ]
    else:
        seconds = [time_one(stages, path) for path in plan["files"]]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    Path(result_path).write_text(json.dumps({"seconds": seconds, "peakBytes": peak}))


if __name__ == "__main__":
    main(*sys.argv[1:])

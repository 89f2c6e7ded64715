"""Times a PyTorch loop over a list of files: training.py WORK PLAN.json RESULT.json. Run by bench/training.mjs."""

import json
import logging
import os
import sys
import time
import warnings
from collections.abc import Iterable
from pathlib import Path

import torch
from peers import atomworks_parse, atomworks_pipeline

sys.path.insert(0, str(Path(__file__).parents[1] / "python/src"))


class AtomWorksExamples(torch.utils.data.Dataset):
    def __init__(self, files: list[str]) -> None:
        self.files, self.parse, self.featurize = files, atomworks_parse(), atomworks_pipeline()

    def __len__(self) -> int:
        return len(self.files)

    def __getitem__(self, index: int) -> dict | None:
        try:
            example = self.featurize(self.parse(self.files[index]))
        except Exception:
            return None
        return {key: example[key] for key in ("feats", "ground_truth", "coord_atom_lvl_to_be_noised", "noise", "t")}


def atomworks_loop(plan: dict) -> Iterable:
    dataset = AtomWorksExamples(plan["files"])
    # Forked workers inherit whatever the first example loads.
    dataset.featurize(dataset.parse(plan["warmUp"][0]))
    return torch.utils.data.DataLoader(dataset, batch_size=None, num_workers=2, collate_fn=lambda example: example)


def stream_loop(plan: dict) -> Iterable:
    import atomloom

    return atomloom.StreamDataset(plan["config"], examples=plan["examples"], transform=atomloom.expand)


def resident_bytes(pid: int | str) -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def main(name: str, plan_path: str, result_path: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    # The cores are the loaders', as they are when the model is on a GPU.
    torch.set_num_threads(1)
    plan = json.loads(Path(plan_path).read_text())
    loop = {"atomworks": atomworks_loop, "stream": stream_loop}[name](plan)
    children = Path(f"/proc/self/task/{os.getpid()}/children")
    start, count, memory = time.perf_counter(), 0, []
    for example in loop:
        if example is None:
            continue
        (example["coord_atom_lvl_to_be_noised"] + example["noise"]).sum()
        count += 1
        # The stream ends as soon as its last example is sent, so the last few are not sampled.
        if name == "stream" and count < plan["examples"] - 100 and count % max(1, plan["examples"] // 200) == 0:
            memory.append([resident_bytes("self"), sum(map(resident_bytes, children.read_text().split()))])
    Path(result_path).write_text(json.dumps({"seconds": time.perf_counter() - start, "count": count, "memory": memory}))


if __name__ == "__main__":
    main(*sys.argv[1:])

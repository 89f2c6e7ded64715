"""Python steps on entries of the corpus, through `Dataset`: python_steps.py SHARED [--every N].

Steps that change nothing must leave every byte. So must a step before the cleaning that gives every atom back as a
new one. A selection in Python must give the tensors of the same selection by a step of ours.
"""

import argparse
import sys
import warnings
from pathlib import Path

import atomloom
import numpy as np
from atomloom import Step
from atomloom._example import flatten

#: Our steps expand only a part of a larger assembly, and a step before them is given the whole.
MOST_CHAINS, MOST_OPERATORS = 20, 6
AF3 = {"_target_": "af3", "crop_size": 128}


def nothing(data):
    return data


def as_new_atoms(data):
    data["atom_array"].atomloom_row[:] = 0
    return data


def without_ligands(data):
    atoms = data["atom_array"]
    return {**data, "atom_array": atoms[np.isin(atoms.chain_type, [3, 6, 7])]}


def is_small(path):
    entry = atomloom.parse(path, model=1, build_assembly="first")
    operators = entry["extra_info"]["struct_oper_category"]
    if operators is not None and operators.row_count > MOST_OPERATORS:
        return False
    atoms = next(iter(entry["assemblies"].values()))
    return len(set(atoms.chain_iid[atoms.is_polymer])) <= MOST_CHAINS


def tensors(example):
    named = flatten(example).items()
    return {name: value.numpy().tobytes() for name, value in named if hasattr(value, "numpy")} | {
        "example_id": example["example_id"]
    }


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("shared", type=Path)
    parser.add_argument("--every", type=int, default=1)
    args = parser.parse_args()
    paths = sorted((args.shared / "corpus/pdb").glob("*/*.cif.gz"))
    warnings.simplefilter("ignore", atomloom.AtomloomWarning)
    files = [path for path in paths[:: args.every] if is_small(path)]

    def dataset(*steps, first=()):
        pipeline = {"_target_": "Compose", "transforms": [*first, AF3]}
        config = {"pipeline": pipeline, "files": {"_target_": "FileDataset", "file_paths": files}}
        return atomloom.Dataset(config, {"max_failure_share": 1}, steps=steps)

    at_start = {"before": "RemoveHydrogens"}
    ours = {"_target_": "RemoveUnsupportedChainTypes", "supported_chain_types": [3, 6, 7]}
    pairs = {
        "no change": (dataset(Step(nothing, **at_start), Step(nothing, after="crop"), nothing), dataset()),
        "new atoms": (dataset(Step(as_new_atoms, **at_start)), dataset()),
        "a selection": (dataset(Step(without_ligands, **at_start)), dataset(first=[ours])),
    }
    wrong = 0
    for name, (stepped, plain) in pairs.items():
        for row, path in enumerate(files):
            found, expected = tensors(stepped[row]), tensors(plain[row])
            if found != expected:
                wrong += 1
                print(f"{path.name}, {name}: {[key for key in expected if found.get(key) != expected[key]][:6]} differ")
    print(f"{len(files)} entries, {len(pairs)} kinds of step, {wrong} differ")
    sys.exit(wrong > 0 or not files)


main()

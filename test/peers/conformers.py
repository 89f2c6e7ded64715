"""Interatomic distances of our conformers and AtomWorks', as the table of docs/features.md: conformers.py CORPUS.

It needs the packages of bench/, and takes a few minutes.
"""

import json
import logging
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from atomworks.ml.transforms.af3_reference_molecule import GetAF3ReferenceMoleculeFeatures
from biotite.structure import concatenate
from biotite.structure.info import residue
from scipy.sparse.csgraph import shortest_path

DRAWS = 48


def theirs(code, names):
    """[draws, atoms, 3], by the step of the AF3 pipeline, and the bonds among those atoms."""
    one = residue(code)
    one = one[[list(one.atom_name).index(name) for name in names]]
    copies = [one.copy() for _ in range(DRAWS)]
    for number, copy in enumerate(copies):
        copy.res_id[:] = number
    atoms = concatenate(copies)
    for name, value in {"chain_id": "A", "chain_iid": "A_1", "transformation_id": "1", "atomize": True}.items():
        atoms.set_annotation(name, np.full(len(atoms), value))
    atoms.set_annotation("atomic_number", np.full(len(atoms), 6))
    step = GetAF3ReferenceMoleculeFeatures(conformer_generation_timeout=600)
    return step.forward({"atom_array": atoms})["feats"]["ref_pos"].reshape(DRAWS, -1, 3), one.bonds.adjacency_matrix()


def distances(points):
    return np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)


warnings.simplefilter("ignore")
logging.disable(logging.CRITICAL)
np.random.seed(0)
script = Path(__file__).with_suffix(".mjs")
drawn = json.loads(subprocess.run(["node", script, sys.argv[1], str(DRAWS)], capture_output=True, check=True).stdout)
print("| Components | Bonds apart | Mean, ours | Mean, AtomWorks | Spread, ours | Spread, AtomWorks | Gap of means |")
print("|---|---|---|---|---|---|---|")
for group, components in drawn.items():
    pairs = []
    for code, (names, coord) in components.items():
        points, bonded = theirs(code, names)
        both, upper = (distances(np.reshape(coord, points.shape)), distances(points)), np.triu_indices(len(names), 1)
        facts = [shortest_path(bonded), *(own.mean(0) for own in both), *(own.std(0) for own in both)]
        pairs.append(np.array([own[upper] for own in facts]))
    apart, *facts = np.concatenate(pairs, axis=1)
    for title, least, most in (("1", 1, 1), ("2", 2, 2), ("3", 3, 3), ("4 or more", 4, 1000)):
        chosen = (apart >= least) & (apart <= most)
        cells = " | ".join(f"{own[chosen].mean():.2f}" for own in (*facts, np.abs(facts[0] - facts[1])))
        print(f"| {len(components)} {group} | {title} | {cells} |", flush=True)

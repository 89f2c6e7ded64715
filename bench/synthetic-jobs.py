"""synth-pdb's batches and maps."""

import gzip
from collections.abc import Callable

import numpy as np
from jobs import serve
from synth_pdb.batch_generator import BatchedGenerator
from synth_pdb.cryo_em import generate_density_map


def backbones(plan: dict) -> Callable[[], float]:
    def job() -> float:
        coords = BatchedGenerator(plan["sequence"], plan["count"]).generate_batch(seed=0, drift=5).coords
        return np.linalg.norm(coords[:, 1] - coords[:, 397], axis=1).mean()

    return job


def orientations(plan: dict) -> Callable[[], float]:
    batch = BatchedGenerator(plan["sequence"], plan["count"], full_atom=True).generate_batch(seed=0, drift=5)
    return lambda: batch.get_6d_orientations()["dist"][:, 0, 50].mean()


def density(plan: dict) -> Callable[[], float]:
    from biotite.structure.io import pdbx

    with gzip.open(plan["path"], "rt") as text:
        atoms = pdbx.get_structure(pdbx.CIFFile.read(text), 1)
    return lambda: generate_density_map(atoms)[0].size


serve({"backbones": backbones, "orientations": orientations, "density": density})

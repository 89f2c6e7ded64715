"""mrcfile validates our maps, gemmi finds their peaks on the atoms, and we read what mrcfile writes: maps.py SHARED"""

import io
import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import gemmi
import mrcfile
import numpy as np

CLI = Path(__file__).parents[2] / "dist/cli/main.js"
corpus = Path(sys.argv[1]) / "corpus"


def density(*words: object) -> dict:
    return json.loads(subprocess.check_output(["node", CLI, "density", *map(str, words), "--json"]))


with tempfile.TemporaryDirectory() as folder:
    ours, theirs = Path(folder, "ours.mrc"), Path(folder, "theirs.mrc")
    for name in ("cr/1crn", "ub/1ubq"):
        path = corpus / f"pdb/{name}.cif.gz"
        density(path, "--select", "atom_name == 'CA'", "--resolution", 2, "--spacing", 0.4, "--out", ours)
        assert mrcfile.validate(ours, io.StringIO()), name
        read = gemmi.read_ccp4_map(str(ours), setup=True)
        # gemmi keeps a grid in its cell's frame, and leaves the header's origin to its caller.
        origin = np.array([read.header_float(word) for word in (50, 51, 52)])
        blobs = gemmi.find_blobs_by_flood_fill(
            read.grid, cutoff=0.3 * read.grid.array.max(), min_volume=0, min_score=0, min_peak=0
        )
        peaks = np.array([blob.centroid.tolist() for blob in blobs]) + origin
        atoms = np.array(
            [own.atom.pos.tolist() for own in gemmi.read_structure(str(path))[0].all() if own.atom.name == "CA"]
        )
        apart = np.linalg.norm(atoms[:, None] - peaks, axis=-1).min(axis=1)
        assert len(peaks) == len(atoms) and apart.max() < 0.15, (name, len(peaks), len(atoms), apart.max())
        print(f"{name}: a valid map, with {len(peaks)} peaks within {apart.max():.2f} Å of their atoms")

    values = np.arange(-30, 30).reshape(3, 4, 5)
    kinds = ["i1", "<i2", ">f4", "<u2", "<f2", "<f4"]
    for kind, axes in zip(kinds, itertools.permutations((0, 1, 2)), strict=True):
        stored = (values + 30 * (kind == "<u2")).astype(kind)
        with mrcfile.new(theirs, overwrite=True) as made:
            made.set_data(np.ascontiguousarray(stored.transpose(axes[::-1])))
            made.header.mapc, made.header.mapr, made.header.maps = (axis + 1 for axis in axes)
            made.header.mx, made.header.my, made.header.mz = values.shape
            made.voxel_size = (1, 2, 3)
        assert density(theirs, "--out", ours)["spacing"] == [1, 2, 3]
        assert mrcfile.validate(ours, io.StringIO()) and np.array_equal(mrcfile.read(ours).T, stored), (kind, axes)
    print(f"{len(kinds)} maps by mrcfile, of every mode and axis order, are read")

"""Compares what formats.mjs left in a folder with gemmi and Biotite: python formats.py CORPUS FOLDER"""

import json
import sys
import warnings
from pathlib import Path

import gemmi
import numpy as np
from biotite.structure.io import mol, pdb, pdbx

corpus, folder = map(Path, sys.argv[1:])
index = json.loads((folder / "index.json").read_text())
expected = json.loads(Path(__file__).with_name("formats.json").read_text())
warnings.simplefilter("ignore")
problems = []


def points(coordinates):
    return {tuple(point) for point in np.round(np.array(coordinates, np.float32).reshape(-1, 3).astype(float), 2)}


def is_heavy(atom):
    """gemmi takes an element from the first columns of a name, which makes a hydrogen of 1HB but mercury of HG11."""
    return not atom.is_hydrogen() and not (
        atom.name.lstrip("0123456789")[:1] == "H" and atom.element.name not in "CNOS"
    )


compared = 0
for name, ours in index["minimal"].items():
    try:
        structure = gemmi.read_structure(str(corpus / name))
    except (RuntimeError, ValueError):
        continue
    structure.remove_alternative_conformations()
    theirs = points([site.atom.pos.tolist() for site in structure[0].all() if is_heavy(site.atom)])
    lost = [point for point in theirs - points(ours) if not np.isnan(point[0])]
    compared += 1
    if bool(lost) != (name in expected["gemmi"]):
        problems.append(f"{name}: {len(lost)} of gemmi's {len(theirs)} heavy atoms are missing, such as {lost[:1]}")

OPENERS = {
    "cif": lambda path: pdbx.get_structure(pdbx.CIFFile.read(path), model=1, include_bonds=True),
    "bcif": lambda path: pdbx.get_structure(pdbx.BinaryCIFFile.read(path), model=1, include_bonds=True),
    "pdb": lambda path: pdb.PDBFile.read(path).get_structure(model=1, include_bonds=True),
    "sdf": lambda path: mol.get_structure(mol.SDFile.read(path)),
}
for item in index["written"]:
    path = item["path"]
    ending = path.rsplit(".", 1)[1]
    try:
        counts = [OPENERS[ending](path).array_length()]
        if ending in ("cif", "pdb"):
            counts.append(gemmi.read_structure(path)[0].count_atom_sites())
    except Exception as error:
        counts = [repr(error)]
    if set(counts) != {item["atoms"]}:
        problems.append(f"{item['name']} as {ending}: wrote {item['atoms']} atoms, and the peers read {counts}")

print(f"{compared} files keep gemmi's heavy atoms; gemmi and Biotite opened {len(index['written'])} written files")
print(*problems, sep="\n", file=sys.stderr)
sys.exit(bool(problems) or compared == 0)

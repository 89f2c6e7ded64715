"""Writes examples of the corpus as a model's predictions, and reads them back: python_write.py SHARED [--every N].

The mmCIF and PDB files must parse to the example's atoms, charges and bonds, under the author's numbers. RDKit must
find each ligand's bond orders and charges in the SDF file.
"""

import argparse
import logging
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import atomloom
import numpy as np
from rdkit import Chem

#: Biotite's bond types as Kekulé orders. A bond to a metal has none.
ORDERS = {1: 1, 2: 2, 3: 3, 5: 1, 6: 2, 7: 3, 8: 0}
KEPT = ("res_name", "atom_name", "element", "charge", "auth_seq_id")
AS_WRITTEN = {"hydrogen_policy": "remove", "remove_ccds": [], "fix_arginines": False, "build_assembly": None}


def chemistry(atoms, points):
    """What each atom with a position is, and the bonds among those. An atom is known by its position."""
    places = [tuple(point) for point in points.tolist()]
    kept = ~np.isnan(points[:, 0])
    columns = [atoms.get_annotation(name).astype(str).tolist() for name in KEPT]
    described = {places[atom]: tuple(column[atom] for column in columns) for atom in np.flatnonzero(kept)}
    bonds = {(*sorted((places[a], places[b])), kind) for a, b, kind in atoms.bonds.as_array() if kept[a] and kept[b]}
    return described, bonds


def check_file(example, atoms, path):
    # With three decimals, as the files have.
    predicted = (atoms.coord.astype(np.float64) + 1).round(3).astype(np.float32)
    atomloom.write(example, path, predicted)
    back = atomloom.parse(path, extra_fields=["auth_seq_id"], **AS_WRITTEN)["asym_unit"][0]
    (written, written_bonds), (read, read_bonds) = chemistry(atoms, predicted), chemistry(back, back.coord)
    for place in {*written, *read}:
        if written.get(place) != read.get(place):
            yield f"{written.get(place)} is read as {read.get(place)}"
    for bond in written_bonds ^ read_bonds:
        first, second, kind = bond
        yield f"{'gained' if bond in read_bonds else 'lost'} {written.get(first)} {written.get(second)} of type {kind}"


def check_ligands(example, atoms, path):
    ligands = atoms[~atoms.is_polymer & ~np.isnan(atoms.coord[:, 0])]
    if len(ligands) == 0:
        return
    atomloom.write(example, path)
    records = list(Chem.SDMolSupplier(path, sanitize=False))
    found = Counter(
        0 if bond.GetBondType() == Chem.BondType.DATIVE else int(bond.GetBondTypeAsDouble())
        for record in records
        for bond in record.GetBonds()
    )
    if found != Counter(ORDERS[kind] for kind in ligands.bonds.as_array()[:, 2]):
        yield "bond orders"
    if sorted(atom.GetFormalCharge() for record in records for atom in record.GetAtoms()) != sorted(ligands.charge):
        yield "charges"
    if {name for record in records for name in record.GetProp("_Name").split("-")} != set(ligands.res_name):
        yield "names"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("shared", type=Path)
    parser.add_argument("--every", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for entry in sorted((arguments.shared / "corpus/pdb").glob("*/*.cif.gz"))[:: arguments.every]:
            try:
                example = atomloom.featurize(entry, return_atom_array=True, diffusion_batch_size=1, n_msa=1)
            except (atomloom.TransformError, atomloom.ParseError):
                counts["no example"] += 1
                continue
            atoms = atomloom.expand(example)["atom_array"]
            for ending, check in {"cif": check_file, "pdb": check_file, "sdf": check_ligands}.items():
                if ending == "pdb" and max(map(len, atoms.res_name)) > 3:
                    counts["pdb cannot hold the code"] += 1
                    continue
                try:
                    wrong = list(check(example, atoms, Path(folder, f"model.{ending}")))
                except atomloom.AtomloomError as error:
                    wrong = [str(error)]
                counts[f"{ending} {'wrong' if wrong else 'same'}"] += 1
                if wrong:
                    print(entry.name, ending, wrong[:3], flush=True)
    print(dict(counts))
    return counts["cif same"] == 0 or any(kind.endswith("wrong") for kind in counts)


if __name__ == "__main__":
    sys.exit(main())

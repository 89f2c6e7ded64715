"""Sets Python's `parse` beside AtomWorks', with the default options: every key, annotation, dtype and bond.

python_parse.py SHARED [--every N] [--pipeline-every N] [--keep FOLDER]
AtomWorks takes ten minutes for the whole corpus, so `--keep` holds its results for the next run.
A difference passes only by a rule below, or if python_parse.json lists it. docs/parsing.md has the reasons.
"""

import argparse
import json
import logging
import os
import pickle
import sys
import warnings
from collections import Counter
from pathlib import Path

import atomloom
import numpy as np
import pandas as pd
import zstandard
from atomworks.io import parse as their_parse
from atomworks.io.config import ParseConfig
from atomworks.ml.pipelines.af3 import build_af3_transform_pipeline

CORRECTED = json.loads(Path(__file__).with_name("python_parse.json").read_text())
#: Each numbers groups of atoms. Two numberings are alike if they make the same groups.
NUMBERINGS = ("molecule_iid", "molecule_entity")
SWAPPED_IN_ARGININE = ("NH1", "NH2", "HH11", "HH12", "HH21", "HH22")


def their_result(path, folder):
    """AtomWorks' result, or the text of its error. It builds the first assembly, unless that is very large."""
    kept = folder and folder / f"{path.name[:4]}.pkl.zst"
    if kept and kept.exists():
        return pickle.loads(zstandard.decompress(kept.read_bytes()))
    try:
        list(first(atomloom.parse(path, build_assembly="first"))["assemblies"].values())
        config = ParseConfig(build_assembly="first")
    except atomloom.TransformError:
        config = ParseConfig(build_assembly=None)
    try:
        result = their_parse(path, config=config)
    except Exception as error:
        result = repr(error)
    if kept:
        kept.write_bytes(zstandard.compress(pickle.dumps(result)))
    return result


def first(result):
    return result[0] if isinstance(result, list) else result


def addresses(atoms):
    names = ("chain_id", "transformation_id", "res_id", "res_name", "atom_name")
    columns = [atoms.get_annotation(name).tolist() for name in names if name in atoms.get_annotation_categories()]
    return list(zip(*columns, strict=True))


def without_corrected_hydrogens(ours, theirs, rules):
    """Both sides less the hydrogens that differ on purpose."""
    is_hydrogen = [atoms.atomic_number == 1 for atoms in (ours, theirs)]
    is_placed = [~np.isnan(atoms.coord[0, :, 0]) for atoms in (ours, theirs)]
    our_addresses, their_addresses = addresses(ours), addresses(theirs)
    placed_by_them = {address for address, placed in zip(their_addresses, is_placed[1], strict=True) if placed}
    # The residues in which we keep a hydrogen of the file that AtomWorks drops.
    residues = {
        our_addresses[atom][:-1]
        for atom in np.flatnonzero(is_hydrogen[0] & is_placed[0])
        if our_addresses[atom] not in placed_by_them
    }
    # A cysteine in a disulfide gains no HG.
    known = set(our_addresses)
    thiols = {address for address in their_addresses if address[-2:] == ("CYS", "HG")} - known - placed_by_them
    rules.update(["the file's hydrogens are kept"] * bool(residues) + ["no HG in a disulfide"] * bool(thiols))
    if not residues and not thiols:
        return ours, theirs
    # A nitrogen with one more hydrogen, as at an N-terminus, has one more charge.
    ours = ours.copy()
    their_charges = dict(zip(their_addresses, theirs.charge, strict=True))
    for atom in np.flatnonzero((ours.element == "N") & (ours.charge == 1)):
        if our_addresses[atom][:-1] in residues and their_charges.get(our_addresses[atom]) == 0:
            ours.charge[atom] = 0
    return [
        atoms[:, ~(hydrogens & [address[:-1] in residues or address in thiols for address in listed])]
        for atoms, hydrogens, listed in zip((ours, theirs), is_hydrogen, (our_addresses, their_addresses), strict=True)
    ]


def atom_differences(ours, theirs, rules):
    our_names, their_names = set(ours.get_annotation_categories()), set(theirs.get_annotation_categories())
    if type(ours) is not type(theirs) or our_names != their_names:
        yield "annotations"
        return
    boxes = [np.zeros(1) if atoms.box is None else atoms.box for atoms in (ours, theirs)]
    if boxes[0].shape != boxes[1].shape or not np.allclose(*boxes, atol=1e-3):
        yield "box"
    ours, theirs = without_corrected_hydrogens(ours, theirs, rules)
    if ours.shape != theirs.shape:
        yield "atoms"
        return
    is_swappable = (ours.res_name == "ARG") & np.isin(ours.atom_name, SWAPPED_IN_ARGININE)
    for name in theirs.get_annotation_categories():
        mine, other = ours.get_annotation(name), theirs.get_annotation(name)
        if mine.dtype != other.dtype:
            yield f"dtype of {name}"
        differs = (mine != other) & ((mine == mine) | (other == other))
        if not differs.any():
            continue
        if name in ("b_factor", "occupancy", "label_alt_id") and is_swappable[differs].all():
            rules.add("an arginine's swap moves all of each atom")
        elif name in NUMBERINGS and len(set(zip(mine, other, strict=True))) == len(set(mine)) == len(set(other)):
            rules.add(f"{name} makes the same groups under other numbers")
        else:
            yield name
    is_moved = ~np.isclose(ours.coord, theirs.coord, rtol=0, atol=1e-3, equal_nan=True).all(axis=(0, 2))
    if (is_moved & ~(is_swappable & (ours.atomic_number == 1))).any():
        yield "coord"
    elif is_moved.any():
        rules.add("an arginine's swap moves all of each atom")
    if ours.bonds != theirs.bonds:
        yield "bonds"


def table_of(category):
    return category and {name: column.as_array().tolist() for name, column in category.items()}


def differences(ours, theirs, rules):
    """The names of what differs. `rules` gains the corrections that explain the rest."""
    if list(ours) != list(theirs) or list(ours["assemblies"]) != list(theirs["assemblies"]):
        yield "keys"
        return
    yield from atom_differences(ours["asym_unit"], theirs["asym_unit"], rules)
    for name, assembly in theirs["assemblies"].items():
        yield from atom_differences(ours["assemblies"][name], assembly, rules)
    if list(ours["chain_info"].items()) != list(theirs["chain_info"].items()):
        yield "chain_info"
    if ours["ligand_info"] != theirs["ligand_info"]:
        yield "ligand_info"
    for name in {*ours["metadata"], *theirs["metadata"]}:
        if ours["metadata"][name] == theirs["metadata"][name]:
            continue
        if theirs["metadata"][name] in (None, {"pH": None}):
            rules.add("metadata that AtomWorks leaves empty")
        else:
            yield name
    for name, category in theirs["extra_info"].items():
        if table_of(ours["extra_info"][name]) != table_of(category):
            yield name


def compare(path, theirs, rules):
    models = theirs if isinstance(theirs, list) else [theirs]
    ours = atomloom.parse(path, config=ParseConfig(build_assembly="first" if models[0]["assemblies"] else None))
    if isinstance(ours, list) != isinstance(theirs, list):
        return ["models"]
    pairs = zip(ours if isinstance(ours, list) else [ours], models, strict=True)
    return sorted({name for mine, other in pairs for name in differences(mine, other, rules)})


def run_their_pipeline(path):
    """AtomWorks' AF3 pipeline, on a row that our loader has read."""
    row = pd.Series({"example_id": path.name, "path": str(path), "assembly_id": "1"})
    pipeline = build_af3_transform_pipeline(
        is_inference=False, protein_msa_dirs=[], rna_msa_dirs=[], crop_size=32, diffusion_batch_size=1, n_msa=1
    )
    np.random.seed(0)
    tokens = len(pipeline(atomloom.create_structure_loader()(row))["feats"]["restype"])
    assert 0 < tokens <= 32, path


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("shared", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--pipeline-every", type=int, default=10, help="of the entries that are compared")
    arguments = parser.parse_args()
    os.environ["ATOMLOOM_LIMITS"] = "assemblyAtoms=200000"
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    counts, rule_counts = Counter(), Counter()
    for path in sorted((arguments.shared / "corpus/pdb").glob("*/*.cif.gz"))[:: arguments.every]:
        theirs = their_result(path, arguments.keep)
        if isinstance(theirs, str):
            counts["refused by AtomWorks"] += 1
            continue
        if counts["compared"] % arguments.pipeline_every == 0 and first(theirs)["assemblies"]:
            run_their_pipeline(path)
            counts["through the pipeline"] += 1
        counts["compared"] += 1
        rules = set()
        found, listed = compare(path, theirs, rules), CORRECTED.get(path.name[:4], {}).get("differs", [])
        rule_counts.update(rules)
        if found != listed:
            print(f"{path.name}: differs in {found}, and the list has {listed}", flush=True)
            counts["wrong"] += 1
        else:
            counts["listed" if found else "equal but for the rules" if rules else "equal"] += 1
    print(dict(counts), dict(rule_counts), sep="\n")
    return counts["wrong"] > 0 or counts["through the pipeline"] == 0


if __name__ == "__main__":
    sys.exit(main())

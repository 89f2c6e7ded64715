"""Conformers of one molecule by RDKit, as the records of an SDF file."""

import zlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdDistGeom, rdForceFieldHelpers, rdMolTransforms

#: As src/run/jobs/components-job.ts describes it.
Molecule: TypeAlias = Mapping[str, Any]

_SINGLE, _DOUBLE, _TRIPLE = Chem.BondType.SINGLE, Chem.BondType.DOUBLE, Chem.BondType.TRIPLE
#: By Biotite's numbers. Aromatic bonds come with their Kekulé orders, from which RDKit finds the rings again.
_BOND_TYPES = {1: _SINGLE, 2: _DOUBLE, 3: _TRIPLE, 5: _SINGLE, 6: _DOUBLE, 7: _TRIPLE, 9: Chem.BondType.AROMATIC}
#: Attempts for each conformer, from distance geometry and then from random coordinates. A count, unlike a clock,
#: gives the same library on every machine.
_ATTEMPTS = {False: 10, True: 50}


class NoConformers(Exception):
    """Its message says why."""


def _to_rdkit(molecule: Molecule) -> Any:
    """With its hydrogens after its heavy atoms, and with the stereochemistry of its coordinates."""
    if molecule["coord"] is None:
        raise NoConformers("it has no coordinates to take its stereochemistry from")
    editable = Chem.RWMol()
    for number, charge, hydrogens in zip(
        molecule["atomic_numbers"], molecule["charges"], molecule["hydrogens"], strict=True
    ):
        if number == 0:
            raise NoConformers("an atom has no element")
        atom = Chem.Atom(number)
        atom.SetFormalCharge(charge)
        atom.SetNumExplicitHs(hydrogens)
        atom.SetNoImplicit(True)
        editable.AddAtom(atom)
    for first, second, kind in molecule["bonds"]:
        if kind not in _BOND_TYPES:
            raise NoConformers("it has a bond to a metal, or one of unknown order")
        editable.AddBond(first, second, _BOND_TYPES[kind])
    conformer = Chem.Conformer(editable.GetNumAtoms())
    for index, point in enumerate(np.reshape(molecule["coord"], (-1, 3)).tolist()):
        conformer.SetAtomPosition(index, point)
    editable.AddConformer(conformer)
    try:
        Chem.SanitizeMol(editable)
    except ValueError as cause:
        raise NoConformers(f"RDKit refuses it ({cause})") from cause
    Chem.AssignStereochemistryFrom3D(editable)
    return Chem.AddHs(editable)


def _embed(mol: Any, count: int, seed: int, workers: int) -> None:
    for from_random, attempts in _ATTEMPTS.items():
        settings: Any = rdDistGeom.ETKDGv3()
        settings.randomSeed, settings.numThreads = seed, workers
        settings.useRandomCoords, settings.maxIterations = from_random, attempts
        # One first, so that a molecule which cannot be embedded does not cost the attempts of all.
        if rdDistGeom.EmbedMolecule(mol, settings) >= 0:
            rdDistGeom.EmbedMultipleConfs(mol, count, settings)
            return
    raise NoConformers("RDKit cannot embed it")


def _is_same_stereoisomer(conformer: Any, molecule: Molecule) -> bool:
    """By the rule with which a library is read."""
    rows = molecule["chirality"]
    return all(rdMolTransforms.GetDihedralRad(conformer, *row["atoms"]) * row["sign"] > 0 for row in rows)


def conformer_records(molecule: Molecule, count: int, recipe: str, seed: int, workers: int) -> list[str]:
    """Up to `count` records, without hydrogens. They depend on the seed and the molecule, and on RDKit's version."""
    with rdBase.BlockLogs():
        mol = _to_rdkit(molecule)
        try:
            # RDKit multiplies the seed by each conformer's number, so 0 would give the same conformer each time.
            _embed(mol, count, 1 + zlib.crc32(f"{seed} {molecule['code']}".encode()) % 2**20, workers)
            if recipe == "uff":
                rdForceFieldHelpers.UFFOptimizeMoleculeConfs(mol, numThreads=workers)
        except (RuntimeError, ValueError) as cause:
            raise NoConformers(f"RDKit fails on it ({' '.join(str(cause).split()[:12])})") from cause
        heavy = Chem.RemoveAllHs(mol, sanitize=False)
        heavy.SetProp("_Name", molecule["code"])
        kept = [conformer for conformer in heavy.GetConformers() if _is_same_stereoisomer(conformer, molecule)]
        if not kept:
            raise NoConformers("RDKit's conformers are other stereoisomers")
        return [f"{Chem.MolToMolBlock(heavy, confId=conformer.GetId())}$$$$\n" for conformer in kept]

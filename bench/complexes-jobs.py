"""pinder's structure tools, and the DockQ package."""

import gzip
import importlib
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from jobs import serve


def pinder(name: str) -> ModuleType:
    """Without the packages' own start-up, which wants the whole data set's dependencies."""
    root = (
        Path(importlib.util.find_spec("pinder").submodule_search_locations[0]) if "pinder" not in sys.modules else None
    )
    for package in ("pinder", "pinder.core", "pinder.core.structure") if root else ():
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = [str(root.parent.joinpath(*package.split(".")))]
    return importlib.import_module(f"pinder.core.structure.{name}")


def read(path: str):
    from biotite.structure import filter_amino_acids
    from biotite.structure.io import pdb, pdbx

    with gzip.open(path, "rt") as text:
        is_pdb = ".pdb" in path
        atoms = pdb.PDBFile.read(text).get_structure(1) if is_pdb else pdbx.get_structure(pdbx.CIFFile.read(text), 1)
    return atoms[filter_amino_acids(atoms)]


def contacts(plan: dict) -> Callable[[], float]:
    atoms, find = read(plan["path"]), pinder("contacts").pairwise_contacts
    return lambda: len(find(atoms, "R", "L"))


def buried(plan: dict) -> Callable[[], float]:
    atoms, measure = read(plan["path"]), pinder("atoms").get_buried_sasa
    sides = [atoms[atoms.chain_id == chain] for chain in "RL"]
    return lambda: measure(*sides)


def superimpose(plan: dict) -> Callable[[], float]:
    fixed, mobile = (atoms[atoms.chain_id == "A"] for atoms in map(read, plan["paths"]))
    lay = pinder("superimpose").superimpose_chain
    return lambda: len(lay(fixed, mobile)[2])


def score(plan: dict) -> Callable[[], float]:
    from DockQ import DockQ

    def best(model, native) -> float:
        """As its command does: every mapping among chains of one sequence, with its caches."""
        for function in vars(DockQ).values():
            getattr(function, "cache_clear", lambda: None)()
        ids = [[chain.id for chain in own] for own in (model, native)]
        clusters, is_reversed = DockQ.group_chains(model, native, *ids, allowed_mismatches=1)
        mappings = DockQ.get_all_chain_maps(clusters, {}, is_reversed, *ids)
        return max(DockQ.run_on_all_native_interfaces(model, native, mapping)[1] for mapping in mappings)

    def load() -> list:
        return [[DockQ.load_PDB(path) for path in case] for case in plan["cases"]]

    loaded = None if plan["isRead"] else load()
    return lambda: sum(best(*case) for case in loaded or load())


serve({"contacts": contacts, "buried": buried, "superimpose": superimpose, "score": score})

"""`parse`, `load_any` and the loader, beside AtomWorks'. test/corpus/python_parse.py compares the whole corpus."""

import copy
import gzip
import io
import pickle

import numpy as np
import pandas as pd
import pytest
import torch
from atomworks.io import parse as their_parse
from atomworks.io.config import ParseConfig
from atomworks.io.utils.io_utils import load_any as their_load_any
from conftest import SAMPLES

import atomloom

#: It has a ligand, altlocs, unresolved residues and an assembly of two copies, and needs none of our corrections.
ENTRY = SAMPLES / "4cup.cif.gz"
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def assert_same_atoms(ours, theirs):
    assert type(ours) is type(theirs)
    assert set(ours.get_annotation_categories()) == set(theirs.get_annotation_categories())
    for name in theirs.get_annotation_categories():
        np.testing.assert_array_equal(ours.get_annotation(name), theirs.get_annotation(name), name, strict=True)
    np.testing.assert_allclose(ours.coord, theirs.coord, atol=1e-4, strict=True)
    np.testing.assert_allclose(ours.box, theirs.box, atol=1e-4, strict=True)
    assert ours.bonds == theirs.bonds
    assert ours.bonds.get_all_bonds()[0].shape == theirs.bonds.get_all_bonds()[0].shape


@pytest.mark.parametrize(
    "config",
    [
        None,
        "minimal",
        ParseConfig(hydrogen_policy="remove", model=1, return_atom_array_plus=True, keep_cif_block=True),
        ParseConfig(add_missing_atoms=False, extra_fields="all"),
    ],
)
def test_parse_gives_atomworks_dictionary(config):
    ours, theirs = atomloom.parse(ENTRY, config=config), their_parse(ENTRY, config=config)
    assert list(ours) == list(theirs) and list(ours["assemblies"]) == list(theirs["assemblies"])
    assert_same_atoms(ours["asym_unit"], theirs["asym_unit"])
    assert_same_atoms(ours["assemblies"]["1"], theirs["assemblies"]["1"])
    assert ours["chain_info"] == theirs["chain_info"] and ours["ligand_info"] == theirs["ligand_info"]
    assert type(ours["chain_info"]["A"]["chain_type"]) is type(theirs["chain_info"]["A"]["chain_type"])
    assert ours["metadata"].items() >= {name: value for name, value in theirs["metadata"].items() if value}.items()
    assert ours["extra_info"] == theirs["extra_info"]
    if "cif_block" in theirs:
        assert ours["cif_block"]["atom_site"] == theirs["cif_block"]["atom_site"]


@pytest.mark.parametrize(
    "options", [{}, {"model": 1, "extra_fields": "all"}, {"extra_fields": ["b_factor", "atom_id", "auth_seq_id"]}]
)
def test_load_any_gives_atomworks_atoms(options):
    assert_same_atoms(atomloom.load_any(ENTRY, **options), their_load_any(ENTRY, **options))


def test_our_chain_types_are_atomworks():
    from atomworks.enums import ChainType

    questions = ("is_polymer", "is_non_polymer", "is_protein", "is_nucleic_acid")
    ours, theirs = (
        {kind.name: [int(kind), *(getattr(kind, name)() for name in questions)] for kind in kinds}
        for kinds in (atomloom.ChainType, ChainType)
    )
    assert ours == theirs


def test_contents_in_memory_read_as_their_file():
    packed = ENTRY.read_bytes()
    text = gzip.decompress(packed).decode()
    expected = atomloom.parse(ENTRY)["asym_unit"]
    with open(ENTRY, "rb") as file:
        for source in (packed, io.BytesIO(packed), io.StringIO(text), lambda: io.StringIO(text), file):
            assert_same_atoms(atomloom.parse(source)["asym_unit"], expected)


def test_an_assembly_is_made_when_it_is_read_whatever_has_happened_since(tmp_path, monkeypatch):
    expected = atomloom.parse(ENTRY)["assemblies"]["1"]
    (tmp_path / "gone.cif.gz").write_bytes(ENTRY.read_bytes())
    monkeypatch.setenv("ATOMLOOM_LIMITS", "assemblyAtoms=100")
    entry = atomloom.parse(tmp_path / "gone.cif.gz")
    assemblies = entry["assemblies"]
    assert isinstance(assemblies, dict) and list(assemblies) == ["1"] and "1" in assemblies
    with pytest.raises(atomloom.TransformError, match="the assembly has 3930 atoms"):
        assemblies["1"]
    monkeypatch.delenv("ATOMLOOM_LIMITS")
    (tmp_path / "gone.cif.gz").unlink()
    entry["asym_unit"].coord[:] = 0
    atomloom.close()
    for other in (pickle.loads(pickle.dumps(assemblies)), copy.deepcopy(assemblies), {**assemblies.copy()}):
        assert_same_atoms(next(iter(other.values())), expected)
    assert assemblies.get("1") is assemblies["1"] is dict(assemblies.items())["1"]


def test_the_authors_numbers_come_on_request_and_other_fields_need_a_default():
    with pytest.warns(atomloom.AtomloomWarning, match="left out: group_PDB"):
        atoms = atomloom.parse(ENTRY, extra_fields=["auth_seq_id", "group_PDB"])["asym_unit"]
    assert atoms.auth_seq_id[0] == 1856 and "group_PDB" not in atoms.get_annotation_categories()


def test_the_loader_gives_atomworks_input_and_its_af3_pipeline_the_same_tensors():
    from atomworks.ml.pipelines.af3 import build_af3_transform_pipeline

    row = pd.Series({"example_id": "x", "path": "4cup", "assembly_id": "1", "unit": "B_1", "note": 7})
    arguments = {"base_path": SAMPLES, "extension": ".cif.gz", "column_mapping": {"query_pn_unit_iids": ["unit"]}}
    ours = pickle.loads(pickle.dumps(atomloom.create_structure_loader(**arguments)))(row)
    parsed = their_parse(ENTRY, config="rcsb")
    assert (ours["path"], ours["extra_info"], ours["query_pn_unit_iids"]) == (ENTRY, {"note": 7}, ["B_1"])
    theirs = {**ours, "atom_array": parsed["assemblies"]["1"][0], "chain_info": parsed["chain_info"], "extra_info": {}}
    pipeline = build_af3_transform_pipeline(
        is_inference=False, protein_msa_dirs=[], rna_msa_dirs=[], crop_size=24, diffusion_batch_size=1, n_msa=2
    )
    results = []
    for data in (ours, theirs):
        np.random.seed(0)
        torch.manual_seed(0)
        results.append(pipeline(data))
    assert len(results[0]["feats"]["restype"]) == 24
    for group in ("feats", "ground_truth"):
        for name, tensor in results[1][group].items():
            # RDKit draws the conformers, in other processes.
            if isinstance(tensor, torch.Tensor) and name != "ref_pos":
                torch.testing.assert_close(results[0][group][name], tensor, equal_nan=True, atol=1e-3, rtol=0, msg=name)

"""An example's atoms, and the files that `write` makes of them."""

import gemmi
import numpy as np
import pytest
import torch
from conftest import SAMPLES
from rdkit import Chem
from rdkit.Chem import AllChem

import atomloom

ENTRY = SAMPLES / "4cup.cif.gz"
#: Charged, with a stereocentre, a triple bond and an aromatic NH, and under a code that the CCD gives another molecule.
LIGAND = "C[C@@H]([NH3+])c1cc(C#N)[nH]c1C(=O)[O-]"


@pytest.fixture(scope="module")
def compact():
    return atomloom.featurize(ENTRY, crop_size=None, diffusion_batch_size=2, return_atom_array=True)


def test_the_atoms_are_those_of_the_tensors_with_atomworks_annotations():
    from atomworks.ml.transforms.crop import compute_local_hash

    arguments = {"crop_size": 150, "diffusion_batch_size": 1, "query": "B_1", "crop_contiguous_probability": 0}
    arguments["crop_spatial_probability"] = 1
    example = atomloom.expand(atomloom.featurize(ENTRY, return_atom_array=True, **arguments))
    atoms, feats = example["atom_array"], example["feats"]
    np.testing.assert_array_equal(atoms.coord, example["ground_truth"]["coord_atom_lvl"])
    np.testing.assert_array_equal(atoms.token_id, feats["atom_to_token_map"])
    np.testing.assert_array_equal(atoms.atomic_number, feats["ref_element"].argmax(-1))
    assert atoms.coord_to_be_noised.shape == atoms.coord.shape and np.isfinite(atoms.coord_to_be_noised).all()
    assert not atoms.is_covalent_modification.any() and set(atoms.res_name[atoms.atomize]) == {"ZYB"}

    whole = atomloom.expand(atomloom.featurize(ENTRY, crop_size=None, diffusion_batch_size=1, return_atom_array=True))
    uncropped = whole["atom_array"]
    np.testing.assert_array_equal(atoms.hash_post, compute_local_hash(atoms), strict=True)
    np.testing.assert_array_equal(atoms.hash_pre, compute_local_hash(uncropped)[atoms.atom_id], strict=True)
    assert atoms.bonds == uncropped.bonds[atoms.atom_id]

    without = atomloom.expand(atomloom.featurize(ENTRY, **arguments))
    assert set(example) - set(without) == {"atom_array"} and example["noise"].equal(without["noise"])
    assert [type(each) for each in atomloom.collate([example, whole])["atom_array"]] == [type(atoms)] * 2
    with pytest.raises(atomloom.UsageError, match="return_atom_array"):
        atomloom.write(without, "never.cif")


@pytest.mark.parametrize("pipeline", ["af3", "rf2aa", "af2", "mpnn"])
def test_every_pipeline_stores_its_atoms_in_both_layouts(pipeline, tmp_path):
    layouts = [
        atomloom.featurize(SAMPLES / "1a8o.cif.gz", pipeline, crop_size=16, return_atom_array=True, layout=layout)
        for layout in ("compact", "atomworks")
    ]
    first, second = (atomloom.expand(example)["atom_array"] for example in layouts)
    assert first.token_id.max() == 15 and first.atom_name.tolist() == second.atom_name.tolist()
    assert len(atomloom.load_any(atomloom.write(layouts[0], tmp_path / "x.cif"), model=1)) == len(first)


@pytest.mark.parametrize("ending", ["cif", "pdb", "cif.gz"])
def test_gemmi_reads_a_prediction_under_the_authors_ids(compact, ending, tmp_path):
    atoms = atomloom.expand(compact)["atom_array"]
    coord = torch.randn(2, len(atoms), 3, dtype=torch.float64, requires_grad=True) * 20
    confidence = np.linspace(0, 100, len(atoms)).round(2)
    with pytest.warns(match="A_2 is B") if ending == "pdb" else np.errstate():
        structure = gemmi.read_structure(str(atomloom.write(compact, tmp_path / f"model.{ending}", coord, confidence)))
    assert len(structure) == 2 and [chain.name for chain in structure[1]] == ["A", "B" if ending == "pdb" else "A_2"]
    read = sorted(structure[1].all(), key=lambda found: found.atom.serial)
    assert [found.residue.seqid.num for found in read] == atoms.auth_seq_id.tolist() and atoms.auth_seq_id[0] == 1856
    assert [found.residue.name for found in read] == atoms.res_name.tolist()
    np.testing.assert_allclose([found.atom.pos.tolist() for found in read], coord[1].detach(), atol=6e-4)
    np.testing.assert_allclose([found.atom.b_iso for found in read], confidence, atol=1e-4)
    assert {found.atom.occ for found in read} == {1}


def test_what_does_not_fit_is_refused_and_nothing_is_written(compact, tmp_path):
    count = len(atomloom.expand(compact)["atom_array"])
    for arguments, problem in [
        ({"coord": np.zeros((count + 1, 3))}, "coord has the shape"),
        ({"coord": np.full((count, 3), np.nan)}, "not finite"),
        ({"confidence": np.zeros(3)}, "confidence has the shape"),
    ]:
        with pytest.raises(atomloom.UsageError, match=problem):
            atomloom.write(compact, tmp_path / "model.cif", **arguments)
    with pytest.raises(atomloom.UsageError, match="no format xyz"):
        atomloom.write(compact, tmp_path / "model.xyz")
    with pytest.raises(atomloom.UsageError, match="no batch"):
        atomloom.write(atomloom.collate([compact]), tmp_path / "model.cif")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def complex_file(tmp_path_factory):
    """A protein with the ligand beside it, as a PDB file that gives the ligand's heavy atoms alone."""
    folder = tmp_path_factory.mktemp("complex")
    protein = atomloom.write(
        atomloom.parse(SAMPLES / "1a8o.cif.gz", config="lightweight")["asym_unit"], folder / "p.pdb"
    )
    molecule = Chem.AddHs(Chem.MolFromSmiles(LIGAND))
    AllChem.EmbedMolecule(molecule, randomSeed=1)
    lines = [line for line in protein.read_text().splitlines() if line.startswith(("ATOM", "HETATM", "TER"))]
    for line in Chem.MolToPDBBlock(Chem.RemoveHs(molecule)).splitlines():
        if line.startswith("HETATM"):
            lines.append(f"{line[:17]}LIG L 900{line[26:78]}")
    (folder / "complex.pdb").write_text("\n".join([*lines, "END\n"]))
    return folder / "complex.pdb"


def smiles_in(path):
    return [(record.GetProp("_Name"), Chem.MolToSmiles(record)) for record in Chem.SDMolSupplier(path)]


@pytest.mark.parametrize("source", ["example", "array"])
def test_a_ligand_outside_the_ccd_keeps_its_name_and_chemistry(complex_file, source, tmp_path):
    ligands = {"ligands": {"LIG": LIGAND}}
    if source == "example":
        subject = atomloom.expand(atomloom.featurize(complex_file, parse=ligands, return_atom_array=True))
        count = len(subject["atom_array"])
    else:
        subject = atomloom.parse(complex_file, hydrogen_policy="remove", **ligands)["asym_unit"]
        count = subject.array_length()
    expected = [("LIG", Chem.CanonSmiles(LIGAND))]
    assert smiles_in(atomloom.write(subject, tmp_path / "ligand.sdf", confidence=np.full(count, 0.5))) == expected
    assert Chem.SDMolSupplier(tmp_path / "ligand.sdf")[0].GetAtomWithIdx(3).GetDoubleProp("confidence") == 0.5
    # The mmCIF file needs no SMILES beside it.
    back = atomloom.parse(atomloom.write(subject, tmp_path / "model.cif"))["asym_unit"]
    assert smiles_in(atomloom.write(back, tmp_path / "again.sdf")) == expected
    assert (back.element[back.res_name == "LIG"] == "H").sum() == 9

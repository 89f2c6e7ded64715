"""Each function gives what its command does."""

import html
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
import torch
from conftest import SAMPLES, SMALL
from conftest import atomloom as command
from rdkit import Chem
from rdkit.Chem import AllChem

import atomloom


def assert_same_example(ours, theirs):
    assert ours["metadata"] == theirs["metadata"]
    tensors = [
        {name: value for name, value in example["feats"].items() if torch.is_tensor(value)}
        for example in (ours, theirs)
    ]
    assert len(tensors[0]) > 0
    torch.testing.assert_close(*tensors, rtol=0, atol=0, equal_nan=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("structures")
    for name in ("1a8o", "4cup", "1lcd"):
        shutil.copy(SAMPLES / f"{name}.cif.gz", folder)
    return folder


def test_featurize_gives_the_commands_example_and_load_reads_it(tmp_path):
    entry = SAMPLES / "1lcd.cif.gz"
    command("featurize", entry, "--out", tmp_path, "--pipeline", "rf2aa", "--seed", 3, "crop_size=20", "parse.model=2")
    example = atomloom.featurize(entry, "rf2aa", 3, crop_size=20, parse={"model": 2})
    assert_same_example(example, atomloom.load(tmp_path / "1lcd.safetensors"))
    with pytest.raises(atomloom.ConfigError, match="crop_size"):
        atomloom.featurize(entry, crop_sise=20)
    with pytest.raises(atomloom.TransformError) as caught:
        atomloom.featurize(entry, crop_size=20, query="Z_1", crop_spatial_probability=1, crop_contiguous_probability=0)
    assert caught.value.file == str(entry) and caught.value.step
    with pytest.raises(atomloom.ParseError, match="1lcd.cif.gz: this is not a whole safetensors file"):
        atomloom.load(entry)


def test_view_is_the_commands_page_in_a_frame(tmp_path):
    command("view", SAMPLES / "4cup.cif.gz", "--out", tmp_path, "--query", "B_1", "crop_size=32")
    page = atomloom.view(SAMPLES / "4cup.cif.gz", query="B_1", crop_size=32)
    assert page.html == (tmp_path / "4cup.html").read_text()
    assert html.unescape(page._repr_html_().split('srcdoc="')[1].split('"')[0]) == page.html
    assert "ZYB" in atomloom.view(atomloom.parse(SAMPLES / "4cup.cif.gz")["assemblies"]["1"]).html


def test_index_and_split_give_the_commands_tables(folder, tmp_path):
    source = shutil.copytree(folder, tmp_path / "source")
    command("index", source, "--out", tmp_path / "theirs", "--workers", 1)
    (source / "bad.cif").write_text("data_bad\n")
    with pytest.warns(atomloom.AtomloomWarning, match="bad.cif"):
        tables = atomloom.index(source, tmp_path / "ours", workers=1)
    assert tables.failures["file"].tolist() == ["bad.cif"]
    pd.testing.assert_frame_equal(tables.pn_units, pd.read_parquet(tmp_path / "theirs/pn_units_df.parquet"))
    pd.testing.assert_frame_equal(tables.interfaces, pd.read_parquet(tmp_path / "theirs/interfaces_df.parquet"))
    entries = atomloom.split(tables, tmp_path / "lists", test_from="2010-01-01").entries
    assert dict(entries.values) == {"1a8o": "train", "1lcd": "train", "4cup": "test"}
    assert (tmp_path / "lists/test.txt").read_text() == "4cup\n"
    assert atomloom.split(tables, test=tmp_path / "lists/test.txt").entries.equals(entries)


def test_score_has_a_row_for_each_model(tmp_path):
    entry = SAMPLES / "1lcd.cif.gz"
    [expected] = json.loads(command("score", entry, entry, "--model", 2, "--json", "--workers", 1))["results"]
    with pytest.warns(atomloom.AtomloomWarning, match="absent.cif"):
        scores = atomloom.score([tmp_path / "absent.cif", entry], entry, model=2, workers=1)
    assert scores["error"].notna().tolist() == [True, False] and 0.5 < expected["lddt"] < 1
    assert all(scores[name][1] == expected[name] for name in ("rmsd", "lddt", "dockq", "mapping", "interfaces"))
    with pytest.raises(FileNotFoundError):
        atomloom.score(tmp_path / "absent.cif", entry)


def test_build_writes_the_commands_shards(config, shards, tmp_path):
    built = atomloom.build(config, tmp_path, SMALL, workers=1, shard_size=5)
    assert built.manifest["shards"] == json.loads((shards / "manifest.json").read_text())["shards"]
    assert len(atomloom.ShardDataset(built)) == 13 and built.failures.empty


def test_ctrl_c_leaves_no_half_written_shard(config, tmp_path):
    code = (
        "import sys, atomloom; atomloom.build(*sys.argv[1:], examples=10**6, shard_size=10**4, crop_size=8, workers=1)"
    )
    with subprocess.Popen([sys.executable, "-c", code, config, tmp_path], stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not any("shard-" in name for name in os.listdir(tmp_path)):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.stderr.read()
    assert not any("shard-" in name for name in os.listdir(tmp_path))


def conformers(source, out, *words):
    words = [sys.executable, "-m", "atomloom", "conformers", source, "--out", out, "--count=3", "--workers=1", *words]
    return subprocess.run(words, capture_output=True, text=True, check=True)


def test_a_conformer_library_has_the_datasets_components_and_a_pipeline_takes_them_all(folder, tmp_path):
    conformers(folder, tmp_path / "library")
    files = {path.stem: path.read_text() for path in (tmp_path / "library").iterdir()}
    assert {"ZYB", "DA", "MET"} <= set(files) and "MSE" not in files
    records = list(Chem.SDMolSupplier(tmp_path / "library/THR.sdf"))
    assert [Chem.MolToSmiles(record) for record in records] == [Chem.CanonSmiles("C[C@@H](O)[C@H](N)C(=O)O")] * 3
    assert len({record.GetConformer().GetPositions().tobytes() for record in records}) == 3
    for entry in folder.iterdir():
        example = atomloom.featurize(entry, crop_size=None, conformer_library=tmp_path / "library")
        sources = json.loads(example["metadata"]["conformer_sources"])
        assert {code for code, source in sources.items() if source != "library"} <= {"NA"}
    (tmp_path / "library/ZYB.sdf").unlink()
    assert "1 written" in conformers(folder, tmp_path / "library").stdout
    assert (tmp_path / "library/ZYB.sdf").read_text() == files["ZYB"]


def test_a_code_that_stands_for_two_molecules_gets_no_conformers(tmp_path):
    (tmp_path / "source").mkdir()
    for name, smiles in {"one": "CCCCO", "two": "c1ccccc1CO"}.items():
        molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
        AllChem.EmbedMolecule(molecule, randomSeed=1)
        Chem.MolToPDBFile(molecule, tmp_path / f"source/{name}.pdb")
    files = [str(path) for path in (tmp_path / "source").iterdir()]
    (tmp_path / "c.yaml").write_text(f"files: {{_target_: FileDataset, file_paths: {files}}}")
    assert "stands for several molecules" in conformers(tmp_path / "c.yaml", tmp_path / "library").stderr
    assert os.listdir(tmp_path / "library") == []

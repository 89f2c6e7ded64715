"""Sets our tensors beside those of AtomWorks 3.0.4 on the same inputs: features.py CORPUS [CHECK...].

It needs atomworks[ml,openbabel] and safetensors. It exits with 1 if any tensor differs.
"""

import copy
import functools
import hashlib
import json
import logging
import random
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import torch
from atomworks.io import parse
from atomworks.io.config import ParseConfig
from atomworks.ml.encoding_definitions import LEGACY_RF2_ATOM14_ENCODING as LEGACY
from atomworks.ml.pipelines.af3 import build_af3_transform_pipeline
from atomworks.ml.pipelines.rf2aa import build_rf2aa_transform_pipeline
from safetensors.numpy import load_file

CLI = Path(__file__).parents[2] / "dist/cli/main.js"
CORPUS = Path(sys.argv[1]).resolve()
SCRATCH = tempfile.TemporaryDirectory()
WORK = Path(SCRATCH.name)
PARSE = ParseConfig.from_preset("rcsb", hydrogen_policy="remove", model=1, build_assembly="first")
BUILDERS = {"af3": build_af3_transform_pipeline, "rf2aa": build_rf2aa_transform_pipeline}
USUAL = {
    "af3": {"n_recycles": 1, "diffusion_batch_size": 1},
    "rf2aa": {
        "n_recycles": 1,
        "convert_feats_to_rf2aa_input_tuple": False,
        "msa_mask_probability": 0.0,
        "assert_rf2aa_assumptions": False,
    },
}
LETTERS = "ACDEFGHIKLMNPQRSTVWY"
IRON, UNKNOWN = 46, 20
differing: list[str] = []


def path_of(pdb_id):
    return CORPUS / "pdb" / pdb_id[1:3] / f"{pdb_id}.cif.gz"


@functools.cache
def parsed(pdb_id):
    entry = parse(path_of(pdb_id), config=PARSE)
    return next(iter(entry["assemblies"].values()))[0], entry["chain_info"]


def entry_of(pdb_id):
    """A copy, because AtomWorks' pipelines change their input."""
    atoms, chain_info = parsed(pdb_id)
    return atoms.copy(), copy.deepcopy(chain_info)


def theirs(pipeline, pdb_id, **options):
    atoms, chain_info = entry_of(pdb_id)
    options = {"is_inference": False, "protein_msa_dirs": [], "rna_msa_dirs": [], **USUAL[pipeline], **options}
    run = BUILDERS[pipeline](crop_size=100_000, **options)
    result = run({"example_id": pdb_id, "pdb_id": pdb_id, "atom_array": atoms, "chain_info": chain_info})
    groups = [group for group in ("feats", "confidence_feats") if group in result]
    return {f"{group}.{name}": np.asarray(value) for group in groups for name, value in result[group].items()}


def ours(pipeline, pdb_id, **options):
    words = [f"{key}={json.dumps(value)}" for key, value in {**USUAL[pipeline], **options}.items()]
    flags = ["--pipeline", pipeline, "--layout", "atomworks", "--out", WORK]
    command = ["node", CLI, "featurize", path_of(pdb_id), *flags, "crop_size=100000", *words]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"atomloom failed on {pdb_id}: {done.stderr}")
    return load_file(WORK / f"{pdb_id}.safetensors")


def difference(tensor, wanted, tolerance):
    """How our tensor differs from the wanted one, or None."""
    if tensor is None:
        return "is missing"
    if tensor.shape != wanted.shape or tensor.dtype != wanted.dtype:
        return f"is {tensor.dtype} {tensor.shape}, not {wanted.dtype} {wanted.shape}"
    wrong = np.argwhere(~np.isclose(tensor, wanted, atol=tolerance, rtol=0, equal_nan=True))
    # A scalar that differs gives one row of no indices, so the rows are counted.
    if len(wrong) == 0:
        return None
    first = tuple(wrong[0])
    return f"differs in {len(wrong)} places, as {wrong[0]}: {tensor[first]}, not {wanted[first]}"


def check(title, found, expected, tolerance=1e-5):
    """Both are dictionaries. Each expected array must have our dtype, shape and values."""
    faults = [] if expected else ["AtomWorks gave no tensor to compare"]
    for name, wanted in expected.items():
        fault = difference(found.get(name), wanted, tolerance)
        if fault:
            faults.append(f"{name} {fault}")
    print(f"{title}: {'; '.join(faults) or f'{len(expected)} tensors agree'}", flush=True)
    differing.extend(faults)


def only(tensors, *starts):
    return {name: value for name, value in tensors.items() if name.startswith(starts)}


def write_msas(pdb_id):
    """Mutants of each protein, with gaps, insertions, and taxa that are shared, repeated, private or absent."""
    folder, draw = WORK / f"msas-{pdb_id}", random.Random(0)
    folder.mkdir(exist_ok=True)
    proteins = (info for info in entry_of(pdb_id)[1].values() if int(info["chain_type"]) == 6)
    for sequence in sorted({info["processed_entity_non_canonical_sequence"] for info in proteins}):
        rows = [f">query\n{sequence}\n"]
        for row in range(draw.randrange(40, 70)):
            rate = draw.random()
            cells = (draw.choice(LETTERS + "---X") if draw.random() < rate else letter for letter in sequence)
            text = "".join("k" * draw.randrange(4) * (draw.random() < 0.02) + cell for cell in cells)
            taxon = f" TaxID={draw.randrange(5, 35)} RepID=x" if draw.random() < 0.8 else ""
            rows.append(f">row{row}{taxon}\n{text}\n")
        (folder / f"{hashlib.sha256(sequence.encode()).hexdigest()[:11]}.a3m").write_text("".join(rows))
    return [{"dir": str(folder), "extension": ".a3m", "directory_depth": 0}]


def write_templates(pdb_id, count=6):
    """Noisy stretches of each protein as its own templates, some outside the identity limits."""
    base, draw = WORK / f"templates-{pdb_id}", np.random.default_rng(0)
    atoms, chain_info = entry_of(pdb_id)
    base.mkdir(exist_ok=True)
    lookup = ["CHAINID,HASH\n"]
    for number, (chain, info) in enumerate(item for item in chain_info.items() if int(item[1]["chain_type"]) == 6):
        places = {(int(atom.res_id), str(atom.atom_name)): atom.coord for atom in atoms[atoms.chain_id == chain]}
        xyz, seq, qmap = [], [], []
        for template in range(count - number % 3):
            for rank in np.flatnonzero(draw.random(len(info["res_id"])) < 0.7):
                name = info["res_name"][rank] if info["res_name"][rank] in LEGACY.token_to_idx else "UNK"
                slots = [places.get((int(info["res_id"][rank]), a.strip())) for a in LEGACY.token_atoms[name]]
                xyz.append([[np.nan] * 3 if at is None or draw.random() < 0.02 else at for at in slots])
                seq.append(LEGACY.token_to_idx[name])
                qmap.append([rank, template])
        points = torch.tensor(np.array(xyz) + draw.normal(0, 0.2, np.shape(xyz)), dtype=torch.float32)
        f0d = torch.zeros(template + 1, 8)
        f0d[:, 4] = torch.tensor([30.0, 95.0, 55.0, 5.0, 20.0, 40.0])[: template + 1]
        key = f"{number + 7:06d}"
        stored = {
            **{"xyz": points[None], "mask": ~points[None, ..., 0].isnan(), "seq": torch.tensor([seq])},
            **{"qmap": torch.tensor([qmap]), "f0d": f0d[None], "f1d": torch.rand(1, len(seq), 3)},
            **{"ids": [[f"{k}abc_A" for k in range(template + 1)]], "label": [key]},
        }
        (base / key[:3]).mkdir(parents=True, exist_ok=True)
        torch.save(stored, base / key[:3] / f"{key}.pt")
        lookup.append(f"{pdb_id}_{chain},{number + 7}\n")
    (base / "list.csv").write_text("".join(lookup))
    return {"template_lookup_path": str(base / "list.csv"), "template_base_dir": str(base)}


def pairing():
    for pdb_id in ("2hhb", "2oob", "1a0q", "4zhl"):
        for dense in (True, False):
            options = {"protein_msa_dirs": write_msas(pdb_id), "dense_msa": dense}
            expected = only(theirs("af3", pdb_id, **options), "feats.msa", "feats.profile", "feats.deletion")
            check(f"pairing, {pdb_id}, dense_msa={dense}", ours("af3", pdb_id, **options), expected)


def templates():
    for pdb_id in ("1crn", "2oob", "1stp"):
        options = {"is_inference": True, **write_templates(pdb_id)}
        found, expected = ours("af3", pdb_id, **options), only(theirs("af3", pdb_id, **options), "feats.template")
        # AtomWorks' diagonal holds rounding noise.
        expected["feats.template_unit_vector"] *= 1 - np.eye(len(found["feats.restype"]), dtype=np.float32)[..., None]
        check(f"templates, {pdb_id}", found, expected, 2e-3)


def with_ranked_frames(tensors, key, classes):
    """AtomWorks breaks ties among frames in hash order, so each frame is compared by its elements and its middle."""
    frames, elements = tensors[key], classes[classes > 32]
    corners = elements[np.clip(np.arange(len(frames))[:, None] + frames[..., 0], 0, len(frames) - 1)]
    facts = [np.sort(corners, axis=1), frames[:, 1:2, 0] == 0, frames[..., 1]]
    return {**tensors, key: np.concatenate(facts, axis=1).astype(frames.dtype)}


def confidence():
    for pdb_id in ("1crn", "1stp", "1bna", "1ehz", "1en2", "4hhb", "1a8o"):
        both = [run("af3", pdb_id, run_confidence_head=True) for run in (ours, theirs)]
        classes = both[1]["confidence_feats.rf2aa_seq"]
        found, expected = (with_ranked_frames(side, "confidence_feats.atom_frames", classes) for side in both)
        check(f"confidence, {pdb_id}", found, only(expected, "confidence_feats"))


def comparable(tensors):
    """Chirality rows, and copies of the ground truth, come in no set order."""
    tensors = with_ranked_frames(tensors, "feats.atom_frames", tensors["feats.seq_gt"])
    random_or_text = ("feats.xyz_prev", "feats.unclamp", "feats.task", "feats.symmgp", "feats.example_id")
    tensors = {name: value for name, value in tensors.items() if name not in random_or_text}
    chirals, is_iron = tensors["feats.chirals"].reshape(-1, 5), tensors["feats.seq_gt"] == IRON
    # AtomWorks gives an unresolved centre the angle 0, and takes a haem's iron for a stereocentre.
    chirals = chirals[(chirals[:, 4] != 0) & ~is_iron[chirals[:, 0].astype(int)]]
    if is_iron.any():
        # AtomWorks types the iron's bonds aromatic, and so finds paths through it.
        tensors["feats.bond_feats"] = tensors["feats.bond_feats"][~is_iron][:, ~is_iron]
        del tensors["feats.dist_matrix"]
    return {**tensors, "feats.chirals": chirals[np.lexsort(chirals.T[::-1])]}


def distinct_copies(tensors):
    """For each token, how many different positions it has among the copies of the ground truth."""
    by_token = zip(tensors["feats.xyz"].swapaxes(0, 1), tensors["feats.mask"].swapaxes(0, 1), strict=True)
    return np.array([len(np.unique(xyz[mask.any(-1)].round(2), axis=0)) for xyz, mask in by_token])


def rf2aa():
    for pdb_id in (
        "1crn",
        "2oob",
        "1stp",
        "1bna",
        "1ehz",
        "1en2",
        "2hhb",
        "1cbs",
        "3ptb",
        "1ema",
        "1a8o",
        "1gya",
        "4cup",
    ):
        options = {"protein_msa_dirs": write_msas(pdb_id), "pick_top_templates": True, **write_templates(pdb_id)}
        found, expected = (comparable(run("rf2aa", pdb_id, **options)) for run in (ours, theirs))
        # AtomWorks makes all the copies in inference, and one in training.
        copies = theirs("rf2aa", pdb_id, is_inference=True)
        expected["copies"], found["copies"] = distinct_copies(copies), distinct_copies(found)
        expected["inference labels"] = copies["feats.ch_label"]
        found["inference labels"] = ours("rf2aa", pdb_id, is_inference=True)["feats.ch_label"]
        for name in ("feats.xyz", "feats.mask"):
            found[name] = found[name][:1]
        check(f"rf2aa, {pdb_id}", found, expected, 2e-3)


def clusters():
    """The draws cannot be matched, so each side's cluster profiles are set against one formula of its own draws."""
    options = {"protein_msa_dirs": write_msas("1crn")}
    rows, one_hot = theirs("rf2aa", "1crn", **options)["feats.msa"][0], np.eye(80, dtype=np.float32)
    for run in (ours, theirs):
        tensors = run("rf2aa", "1crn", n_msa_cluster_representatives=8, msa_mask_probability=0.3, **options)
        centres, picked, rest = tensors["feats.msa"][0], tensors["feats.mask_msa"][0], list(map(tuple, rows))
        for centre in centres:
            rest.remove(tuple(centre))
        others = np.array(rest)
        nearest = ((others[:, None] == centres) & ~picked & (centres != UNKNOWN)).sum(-1).argmax(1)
        counts = one_hot[centres] * ~picked[..., None] + [one_hot[others[nearest == k]].sum(0) for k in range(8)]
        expected = {"profile": counts / (counts.sum(-1, keepdims=True) + np.float32(1e-6))}
        check(f"clusters, {run.__name__}", {"profile": tensors["feats.msa_masked"][0, ..., 80:160]}, expected)


CHECKS = {function.__name__: function for function in (pairing, templates, confidence, rf2aa, clusters)}
chosen = sys.argv[2:] or list(CHECKS)
unknown = [name for name in chosen if name not in CHECKS]
if unknown:
    sys.exit(f"There is no check {unknown[0]}. The checks are {', '.join(CHECKS)}.")

warnings.simplefilter("ignore")
logging.disable(logging.CRITICAL)
for name in chosen:
    CHECKS[name]()
if differing:
    sys.exit(f"{len(differing)} tensors differ from AtomWorks'")

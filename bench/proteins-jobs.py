"""mdtraj's readers, and the mpnn example as one would write it with Biotite and NumPy."""

import functools
import gzip
import sys
from collections.abc import Callable

import numpy as np
from jobs import serve

NAMES = "ALA CYS ASP GLU PHE GLY HIS ILE LYS LEU MET ASN PRO GLN ARG SER THR VAL TRP TYR".split()
ATOM37 = """N CA C CB O CG CG1 CG2 OG OG1 SG CD CD1 CD2 ND1 ND2 OD1 OD2 SD CE CE1 CE2 CE3 NE NE1 NE2 OE1 OE2 CH2 NH1
    NH2 OH CZ CZ2 CZ3 NZ OXT""".split()
PAIRS = """CA-CA N-N C-C O-O CB-CB CA-N CA-C CA-O CA-CB N-C N-O N-CB CB-C CB-O O-C N-CA C-CA O-CA CB-CA C-N O-N CB-N
    C-CB O-CB C-O""".split()
OWN, OTHER = ([ATOM37.index(pair.split("-")[side]) for pair in PAIRS] for side in (0, 1))


def frames(plan: dict) -> Callable[[], float]:
    import mdtraj

    def job() -> float:
        total = 0.0
        with mdtraj.open(plan["path"]) as file:
            while len(xyz := file.read(n_frames=100)[0]):
                total += float(xyz[:, -1, -1].sum())
            return total * (10 if file.distance_unit == "nanometers" else 1)

    return job


@functools.cache
def residue_type(name: str) -> int:
    from biotite.structure.info import get_from_ccd

    parent = None if name in NAMES else get_from_ccd("chem_comp", name, "mon_nstd_parent_comp_id")
    own = name if parent is None else parent.as_item()
    return NAMES.index(own) if own in NAMES else 20


def residues(path: str) -> dict[str, np.ndarray]:
    from biotite.structure.io import pdbx

    with gzip.open(path, "rt") as text:
        block = pdbx.CIFFile.read(text).block
    options = {"model": 1, "use_author_fields": False, "extra_fields": ["label_entity_id"]}
    atoms = (pdbx.get_assembly if "pdbx_struct_assembly_gen" in block else pdbx.get_structure)(block, **options)
    owners, numbers, names = (block["entity_poly_seq"][key].as_array() for key in ("entity_id", "num", "mon_id"))
    sequences = {}
    for entity, kind in zip(*(block["entity_poly"][key].as_array() for key in ("entity_id", "type")), strict=True):
        if kind == "polypeptide(L)":
            firsts = np.unique(numbers[owners == entity].astype(int), return_index=True)[1]
            sequences[entity] = np.array([residue_type(name) for name in names[owners == entity][firsts]])
    known, codes = np.unique(atoms.atom_name, return_inverse=True)
    slots = np.array([ATOM37.index(name) if name in ATOM37 else -1 for name in known])[codes]
    keep = np.isin(atoms.label_entity_id, list(sequences)) & (slots >= 0)
    atoms, slots = atoms[keep], slots[keep]
    copies = atoms.sym_id if "sym_id" in atoms.get_annotation_categories() else 0
    keys = np.unique(atoms.chain_id, return_inverse=True)[1] + 10**6 * copies
    _, firsts, chains = np.unique(keys, return_index=True, return_inverse=True)
    entities = atoms.label_entity_id[firsts]
    lengths = [len(sequences[entity]) for entity in entities]
    rows = np.cumsum([0, *lengths])[chains] + atoms.res_id - 1
    points, mask = np.zeros((sum(lengths), 37, 3), np.float32), np.zeros((sum(lengths), 37), bool)
    points[rows, slots], mask[rows, slots] = atoms.coord, True
    places = np.concatenate([np.arange(length) for length in lengths])
    return {
        "structure_coordinates": points,
        "atom_mask": mask,
        "mask": mask[:, 1],
        "sequence": np.concatenate([sequences[entity] for entity in entities]),
        "residue_index": places + 1,
        "chain_index": np.repeat(np.arange(len(lengths)), lengths),
        "tie_groups": np.unique(np.repeat(entities.astype(int), lengths) * 10**6 + places, return_inverse=True)[1],
    }


def graph(feats: dict[str, np.ndarray], rng: np.random.Generator) -> dict[str, np.ndarray]:
    atoms, mask, ties = feats["structure_coordinates"][:, :5].copy(), feats["mask"], feats["tie_groups"]
    steps = rng.permutation(ties.max() + 1)[ties]
    ca = atoms[:, 1]
    b, c = ca - atoms[:, 0], atoms[:, 2] - ca
    atoms[:, 3] = ca - 0.58273431 * np.cross(b, c) + 0.56802827 * b - 0.54067466 * c
    squared = np.where(mask[:, None] & mask, ((ca[:, None] - ca) ** 2).sum(-1), np.inf)
    near = np.argpartition(squared, min(47, len(ca) - 1))[:, :48]
    near = np.take_along_axis(near, np.argsort(np.take_along_axis(squared, near, 1)), 1)
    is_real = np.isfinite(np.take_along_axis(squared, near, 1))
    distances = np.sqrt(((atoms[:, None, OWN] - atoms[:, OTHER][near]) ** 2).sum(-1) + 1e-6)
    bases = np.exp(-(((distances[..., None] - np.linspace(2, 22, 16, dtype=np.float32)) / 1.25) ** 2))
    return {
        "decoding_order": np.argsort(steps, kind="stable"),
        "ar_mask": steps[:, None] >= steps,
        "neighbor_indices": near,
        "neighbor_mask": is_real,
        "rbf": bases.reshape(*near.shape, 400) * is_real[..., None],
    }


def mpnn(plan: dict) -> Callable[[], float]:
    rng = np.random.default_rng(0)

    def one(path: str) -> int:
        feats = residues(path)
        if plan["isDense"]:
            feats |= graph(feats, rng)
        return len(feats["mask"]) + int(feats["mask"].sum())

    return lambda: sum(map(one, plan["files"]))


if sys.argv[1] == "write":
    import mdtraj

    source, target, repeats = sys.argv[2:]
    with mdtraj.open(source) as given, mdtraj.open(target, "w") as written:
        xyz = given.read()[0]
        for _ in range(int(repeats)):
            written.write(xyz if target.endswith(".xtc") else 10 * xyz)
else:
    serve({"frames": frames, "mpnn": mpnn})

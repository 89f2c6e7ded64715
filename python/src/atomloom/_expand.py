from typing import cast

import torch
from torch import Tensor

from ._af2 import af2_features
from ._af3 import CLASSES, diffusion_batch, msa_features, template_features
from ._dense import one_hot, symmetric
from ._errors import AtomloomError
from ._example import Example, Metadata, Tensors, check_version, flatten, nest
from ._mpnn import mpnn_features
from ._pairs import neighbors, orientations, relative_positions
from ._rf2aa import rf2aa_features

_COMPACT_ONLY = ("diffusion.", "automorphisms.", "msa.", "template.", "rf2aa.", "neighbors.", "mpnn.")
_ONE_HOTS = {"feats.restype": CLASSES, "feats.ref_element": 128, "feats.ref_atom_name_chars": 64}
_INT64 = """feats.token_index feats.asym_id feats.entity_id feats.ref_space_uid feats.chiral_centers feats.idx_pdb
    feats.ch_label feats.atom_frames ground_truth.rep_atom_idxs symmetry_resolution.crop_mask encoded.seq
    confidence_feats.rf2aa_seq confidence_feats.atom_frames
    confidence_feats.pae_frame_idx_token_lvl_from_atom_lvl""".split()


def _dense_tensors(tensors: Tensors, metadata: Metadata, draw_pass: int) -> Tensors:
    made = {name: tensors[name].long() for name in _INT64 if name in tensors}
    made |= {name: one_hot(tensors[name], size, torch.int64) for name, size in _ONE_HOTS.items() if name in tensors}
    if (restype := tensors.get("feats.restype")) is not None:
        made |= msa_features(tensors, metadata, draw_pass) | template_features(tensors, metadata)
        if "feats.token_bonds" in tensors:
            table = restype.new_zeros((len(restype), len(restype)), dtype=torch.bool)
            made["feats.token_bonds"] = symmetric(table, tensors["feats.token_bonds"], True)
    if "feats.chiral_centers" in tensors:
        parts = [tensors["feats.chiral_centers"].float(), tensors["feats.chiral_center_dihedral_angles"][:, None]]
        made["feats.chiral_feats"] = torch.cat(parts, dim=1)
    if "relative_position_encoding" in metadata and "feats.sym_id" in tensors:
        made["feats.relative_position_encoding"] = relative_positions(tensors)
    feats = {name.removeprefix("feats."): own for name, own in tensors.items() if name.startswith("feats.")}
    more: Tensors = {}
    if "neighbors.mask" in tensors:
        more |= neighbors(tensors["neighbors.backbone"], tensors["neighbors.mask"], int(metadata["k_neighbors"]))
    if "rigid_groups" in metadata and "aatype" in feats:
        more |= af2_features(feats)
    if "mpnn.key" in tensors:
        more |= mpnn_features(feats, tensors["mpnn.key"], metadata, draw_pass)
    made |= {f"feats.{name}": own for name, own in more.items()}
    if "orientations" in metadata and "orientations.mask" in tensors:
        made |= orientations(tensors["orientations.points"], tensors["orientations.mask"])
    if "diffusion.coord" in tensors:
        made |= diffusion_batch(tensors, metadata, draw_pass)
    if "rf2aa.seq" in tensors:
        made |= rf2aa_features(tensors, metadata, draw_pass)
    return made


def expand(example: Example) -> Example:
    """One compact example in AtomWorks' dtypes and shapes, made on the device that its tensors are on.

    An example that has that layout already is returned as it is. Keys that it does not know pass through.
    """
    if not isinstance(example, dict) or not isinstance(example.get("example_id"), str):
        raise AtomloomError("expand takes one example, and this is not one. Expand each before you collate them.")
    metadata = cast(Metadata, example["metadata"])
    check_version(metadata)
    if metadata["layout"] == "atomworks":
        return example
    flat = flatten(example)
    tensors = {name: value for name, value in flat.items() if isinstance(value, Tensor)}
    flat = {name: value for name, value in flat.items() if not name.startswith(_COMPACT_ONLY)}
    flat |= _dense_tensors(tensors, metadata, int(metadata.get("pass", 0)))
    if "automorphisms.shapes" in tensors:
        shapes = tensors["automorphisms.shapes"].tolist()
        groups = torch.split(tensors["automorphisms.rows"].long(), [count * size for count, size in shapes])
        flat["automorphisms"] = [rows.view(shape) for rows, shape in zip(groups, shapes, strict=True)]
    return nest({**flat, "metadata": {**metadata, "layout": "atomworks"}})

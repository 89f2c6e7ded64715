"""ProteinMPNN's decoding order, its mask, and the graph. docs/proteins.md defines them."""

import torch
from torch import Tensor

from ._draws import normals, uniforms
from ._example import Metadata, Tensors
from ._pairs import neighbors

#: N, CA, C and O in atom37.
_BACKBONE = [0, 1, 2, 4]


def mpnn_features(stored: Tensors, key: Tensor, metadata: Metadata, draw_pass: int) -> Tensors:
    """From and to names without their `feats.`."""
    whole = ("sequence", "residue_index", "chain_index", "tie_groups", "ligand_elements")
    made = {name: stored[name].long() for name in whole if name in stored}
    made |= {name: stored[name].float() for name in ("atom_mask", "mask", "ligand_mask") if name in stored}
    ties, count, k = made["tie_groups"], len(made["mask"]), int(metadata["k_neighbors"])
    ranks = uniforms(key, [0], draw_pass, count)[0].argsort(stable=True).argsort()
    steps = torch.full_like(ranks, count).scatter_reduce(0, ties, ranks, "amin")[ties]
    made["decoding_order"] = steps.argsort(stable=True)
    made["ar_mask"] = steps[:, None] > steps if metadata["strict_ar_mask"] == "true" else steps[:, None] >= steps
    backbone = stored["structure_coordinates"][:, _BACKBONE].where(stored["atom_mask"][:, _BACKBONE, None], torch.nan)
    if (eps := float(metadata["augment_eps"])) > 0:
        backbone = backbone + eps * normals(key, [0], draw_pass, 12 * count).view(count, 4, 3)
    # Masked rows make up the number, if there are fewer residues than neighbours.
    backbone, mask = (
        torch.cat([own, own.new_zeros((max(0, k - count), *own.shape[1:]))]) for own in (backbone, stored["mask"])
    )
    return made | {name: own[:count] for name, own in neighbors(backbone, mask, k).items()}

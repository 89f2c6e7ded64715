"""AlphaFold 3's MSA stack, templates, token bonds, chirality and relative positions."""

from typing import cast

import torch
from torch import Tensor
from torch.linalg import cross, vector_norm

from .._dense import PADDING, check_classes, deletion_value, insertion_counts, one_hot, profile, symmetric
from .._draws import row_orders
from .._example import Settings, Tensors

_CLASSES = 32
_GAP = 31
_SHORTEST = 0.001
_FARTHEST_RESIDUE, _FARTHEST_CHAIN = 32, 2


def _msa_rows(tensors: Tensors) -> Tensor:
    """An example that has no MSA is its own one row."""
    rows = tensors.get("msa.rows", tensors["feats.restype"][None])
    check_classes("msa.rows", rows % PADDING, _CLASSES)
    return rows


def msa_profile(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    shares = profile(_msa_rows(tensors), _CLASSES)
    return {"feats.profile": shares, "feats.deletion_mean": shares.new_zeros(len(shares))}


def msa_stack(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    rows = _msa_rows(tensors)
    counts = insertion_counts(rows, tensors.get("msa.insertions", rows.new_zeros((0, 2))))
    size = cast(int | None, settings["n_msa"]) or len(rows)
    recycles = range(cast(int, settings["n_recycles"]))
    order = row_orders(tensors.get("msa.key", rows.new_zeros(2)), recycles, draw_pass, len(rows), size)[:, :size]
    stack = one_hot(rows[order] % PADDING, _CLASSES + 2 + ("msa.is_paired" in tensors))
    if counts.any():
        stack[..., _CLASSES] = counts[order] > 0
        stack[..., _CLASSES + 1] = deletion_value(counts)[order]
    if "msa.is_paired" in tensors:
        stack[..., _CLASSES + 2] = (tensors["msa.is_paired"][:, None] & (rows < PADDING))[order]
    return {"feats.msa_stack": stack}


def token_bonds(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    restype = tensors["feats.restype"]
    table = restype.new_zeros((len(restype), len(restype)), dtype=torch.bool)
    return {"feats.token_bonds": symmetric(table, tensors["feats.token_bonds"], True)}


def chirality(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    parts = [tensors["feats.chiral_centers"].float(), tensors["feats.chiral_center_dihedral_angles"][:, None]]
    return {"feats.chiral_feats": torch.cat(parts, dim=1)}


def relative_positions(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    def apart(name: str) -> Tensor:
        return tensors[f"feats.{name}"][:, None] - tensors[f"feats.{name}"]

    def offsets(name: str, applies: Tensor, most: int) -> Tensor:
        return one_hot(torch.where(applies, (apart(name) + most).clamp(0, 2 * most), 2 * most + 1), 2 * most + 2)

    same_chain, same_residue, same_entity = (apart(name) == 0 for name in ("asym_id", "residue_index", "entity_id"))
    parts = [
        offsets("residue_index", same_chain, _FARTHEST_RESIDUE),
        offsets("token_index", same_chain & same_residue, _FARTHEST_RESIDUE),
        same_entity[..., None].float(),
        offsets("sym_id", same_entity, _FARTHEST_CHAIN),
    ]
    return {"feats.relative_position_encoding": torch.cat(parts, dim=-1)}


def _unit(vectors: Tensor) -> Tensor:
    return vectors / vectors.square().sum(-1, keepdim=True).sqrt()


def templates(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    restype = tensors.get("template.restype", torch.full_like(tensors["feats.restype"], _GAP)[None])
    check_classes("template.restype", restype, _CLASSES)
    depth, count = restype.shape
    device = restype.device
    is_supplement = settings["template_convention"] == "supplement"
    steps = 37 + is_supplement
    edges = cast(list[float] | None, settings["template_bins"]) or [3.25 + 47.5 * at / steps for at in range(steps + 1)]
    # How many edges lie below each distance. The supplement has no class for none, which stands for missing too.
    below = torch.full((depth, count, count), 0 if is_supplement else len(edges), device=device)
    vectors = torch.zeros((depth, count, count, 3), dtype=torch.float32, device=device)
    is_known = torch.zeros((depth, count, 4), dtype=torch.bool, device=device)
    if "template.points" in tensors and len(points := tensors["template.points"]) > 0:
        is_known = ~points[..., 0].isnan()
        n, ca, c, beta = points.unbind(2)
        same_chain = tensors["template.chain"][:, None] == tensors["template.chain"]
        distances = vector_norm(beta[:, :, None] - beta[:, None], dim=-1)
        found = torch.bucketize(distances, torch.tensor(edges, dtype=torch.float32, device=device))
        below = torch.where(same_chain & ~distances.isnan(), found, below)
        x = _unit(c - ca)
        z = _unit(cross(x, n - ca))
        towards = ca[:, None] - ca[:, :, None]
        # Not a matrix product, which a GPU may do at a lower precision.
        local = torch.stack([(towards * axis[:, :, None]).sum(-1) for axis in (x, cross(z, x), z)], dim=-1)
        lengths = vector_norm(towards, dim=-1, keepdim=True).clamp(min=_SHORTEST)
        vectors = (local / lengths).nan_to_num() * same_chain[..., None]
    distogram = one_hot(below, len(edges) + 1)
    return {
        "feats.template_restype": one_hot(restype, _CLASSES),
        "feats.template_pseudo_beta_mask": is_known[..., 3].clone(),
        "feats.template_backbone_frame_mask": is_known[..., 0].clone(),
        "feats.template_distogram": distogram[..., int(is_supplement) :].contiguous(),
        "feats.template_unit_vector": vectors,
    }

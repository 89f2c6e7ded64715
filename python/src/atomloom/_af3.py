"""AlphaFold 3's MSA stack, templates and diffusion batch."""

import json
import math

import torch
from torch import Tensor
from torch.linalg import cross, vector_norm

from ._dense import PADDING, insertion_counts, one_hot, profile, squeezed
from ._draws import normals, row_orders
from ._example import Metadata, Tensors

CLASSES = 32
_GAP = 31
_SHORTEST = 0.001


def msa_features(tensors: Tensors, metadata: Metadata, draw_pass: int) -> Tensors:
    restype = tensors["feats.restype"]
    rows = tensors.get("msa.rows", restype[None])
    counts = insertion_counts(rows, tensors.get("msa.insertions", restype.new_zeros((0, 2))))
    size, recycles = int(metadata.get("n_msa", len(rows))), range(int(metadata.get("n_recycles", 5)))
    order = row_orders(tensors.get("msa.key", restype.new_zeros(2)), recycles, draw_pass, len(rows), size)[:, :size]
    stack = one_hot(rows[order] % PADDING, CLASSES + 2 + ("msa.is_paired" in tensors))
    if counts.any():
        stack[..., CLASSES] = counts[order] > 0
        stack[..., CLASSES + 1] = squeezed(counts)[order]
    if "msa.is_paired" in tensors:
        stack[..., CLASSES + 2] = (tensors["msa.is_paired"][:, None] & (rows < PADDING))[order]
    if "feats.profile" in tensors:
        return {"feats.msa_stack": stack}
    return {"feats.msa_stack": stack, "feats.profile": profile(rows, CLASSES), "feats.deletion_mean": counts[0] * 0}


def _unit(vectors: Tensor) -> Tensor:
    return vectors / vectors.square().sum(-1, keepdim=True).sqrt()


def template_features(tensors: Tensors, metadata: Metadata) -> Tensors:
    restype = tensors.get("template.restype", torch.full_like(tensors["feats.restype"], _GAP)[None])
    (depth, count), device = restype.shape, restype.device
    is_supplement = metadata.get("template_convention") == "supplement"
    steps = 37 + is_supplement
    edges = json.loads(metadata.get("template_bins", "null")) or [3.25 + 47.5 * at / steps for at in range(steps + 1)]
    # How many edges lie below each distance. The supplement has no class for none, which stands for missing too.
    below = torch.full((depth, count, count), 0 if is_supplement else len(edges), device=device)
    vectors = torch.zeros((depth, count, count, 3), dtype=torch.float32, device=device)
    is_known = torch.zeros((depth, count, 4), dtype=torch.bool, device=device)
    if "template.points" in tensors and len(points := tensors["template.points"]) > 0:
        is_known, (n, ca, c, beta) = ~points[..., 0].isnan(), points.unbind(2)
        same_chain = tensors["template.chain"][:, None] == tensors["template.chain"]
        distances = vector_norm(beta[:, :, None] - beta[:, None], dim=-1)
        found = torch.bucketize(distances, torch.tensor(edges, dtype=torch.float32, device=device))
        below = torch.where(same_chain & ~distances.isnan(), found, below)
        x = _unit(c - ca)
        z = _unit(cross(x, n - ca))
        towards = ca[:, None] - ca[:, :, None]
        # Not a matrix product, which a GPU may do at a lower precision.
        local = torch.stack([(towards * axis[:, :, None]).sum(-1) for axis in (x, cross(z, x), z)], dim=-1)
        vectors = (local / vector_norm(towards, dim=-1, keepdim=True).clamp(min=_SHORTEST)).nan_to_num() * same_chain[
            ..., None
        ]
    distogram = one_hot(below, len(edges) + 1)
    return {
        "feats.template_restype": one_hot(restype, CLASSES),
        "feats.template_pseudo_beta_mask": is_known[..., 3].clone(),
        "feats.template_backbone_frame_mask": is_known[..., 0].clone(),
        "feats.template_distogram": distogram[..., int(is_supplement) :].contiguous(),
        "feats.template_unit_vector": vectors,
    }


def _moved(coord: Tensor, draws: Tensor, scale: float) -> Tensor:
    """[copies, atoms, 3]. Each row of draws is a quaternion (w, x, y, z), and a shift."""
    w, axis, shift = draws[:, None, :1], draws[:, None, 1:4], draws[:, None, 4:]
    # The images of the three axes.
    axes = torch.eye(3, dtype=coord.dtype, device=coord.device)[None]
    twice = 2 * cross(axis, axes) / draws[:, None, :4].square().sum(-1, keepdim=True)
    images: Tensor = axes + w * twice + cross(axis, twice)
    moved = (scale * shift).addcmul(coord[:, :1], images[:, :1])
    return moved.addcmul_(coord[:, 1:2], images[:, 1:2]).addcmul_(coord[:, 2:], images[:, 2:])


def diffusion_batch(tensors: Tensors, metadata: Metadata, draw_pass: int) -> Tensors:
    coord, copies = tensors["diffusion.coord"], int(metadata["diffusion_batch_size"])
    if "diffusion.augmentation_key" in tensors:
        draws = normals(tensors["diffusion.augmentation_key"], [0], draw_pass, 7 * copies).reshape(copies, 7)
        made = {"coord_atom_lvl_to_be_noised": _moved(coord, draws, float(metadata["augmentation_scale"]))}
    else:
        made = {"coord_atom_lvl_to_be_noised": coord.repeat(copies, 1, 1)}
    if (key := tensors.get("diffusion.noise_key")) is not None:
        made["t"] = (
            float(metadata["sigma_data"]) * math.exp(-1.2) * (1.5 * normals(key, [0], draw_pass, copies)[0]).exp()
        )
        noise = made["t"][:, None] * normals(key, range(1, copies + 1), draw_pass, coord.numel())
        made["noise"] = noise.reshape(copies, -1, 3)
    return made

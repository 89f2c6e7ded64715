"""Features of pairs of tokens: relative positions, nearest neighbours with radial bases, and 6D orientations."""

import torch
from torch import Tensor
from torch.linalg import cross
from torch.nn.functional import normalize

from ._dense import one_hot
from ._example import Tensors

_FARTHEST_RESIDUE, _FARTHEST_CHAIN = 32, 2
_BACKBONE = ["N", "CA", "C", "O", "CB"]
_ATOM_PAIRS = """CA-CA N-N C-C O-O CB-CB CA-N CA-C CA-O CA-CB N-C N-O N-CB CB-C CB-O O-C
    N-CA C-CA O-CA CB-CA C-N O-N CB-N C-CB O-CB C-O""".split()


def relative_positions(tensors: Tensors) -> Tensor:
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
    return torch.cat(parts, dim=-1)


def neighbors(backbone: Tensor, mask: Tensor, k: int) -> Tensors:
    n, ca, c, o = torch.where(mask[:, None, None], backbone, 0).unbind(1)
    b, to_c = ca - n, c - ca
    atoms = torch.stack([n, ca, c, o, ca - 0.58273431 * cross(b, to_c) + 0.56802827 * b - 0.54067466 * to_c], dim=1)
    ranked = (ca.double()[:, None] - ca.double()).square().sum(-1).fill_diagonal_(-1)
    squared, order = torch.where(mask[:, None] & mask, ranked, torch.inf).sort(dim=1, stable=True)
    is_real, found = squared[:, :k].isfinite(), order[:, :k]
    own, other = (atoms[:, [_BACKBONE.index(pair.split("-")[side]) for pair in _ATOM_PAIRS]] for side in (0, 1))
    distances = ((own[:, None] - other[found]).square().sum(-1) + 1e-6).sqrt()
    centres = torch.linspace(2, 22, 16, dtype=torch.float32, device=mask.device)
    bases = (-((distances[..., None] - centres) / 1.25).square()).exp().flatten(2)
    return {
        "neighbor_indices": found * is_real,
        "neighbor_mask": is_real,
        "rbf": bases.nan_to_num_(0) * is_real[..., None],
    }


def orientations(points: Tensor, mask: Tensor) -> Tensors:
    n, ca, cb = points.unbind(1)
    outward = normalize(cb - ca, dim=-1)
    normal = normalize(cross(outward, n - ca), dim=-1)
    apart, own, other = cb - cb[:, None], outward[:, None], outward[None]
    x, y, z = ((axis[:, None] * apart).sum(-1) for axis in (outward, cross(normal, outward), normal))
    dist = apart.norm(dim=-1)
    omega = torch.atan2(dist * (apart * cross(own, other)).sum(-1), (cross(own, apart) * cross(other, apart)).sum(-1))
    angles = {"omega": omega, "theta": torch.atan2(z, y), "phi": torch.atan2(torch.hypot(y, z), -x)}
    made = {"dist": dist} | {name: angle.rad2deg() for name, angle in angles.items()}
    is_pair = mask[:, None] & mask & (dist > 0)
    return {f"orientations.{name}": torch.where(is_pair, value, 0) for name, value in made.items()}

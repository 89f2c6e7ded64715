"""Of steps that any model may use: the diffusion batch, automorphisms, the graph of neighbours and 6D orientations."""

import math
from typing import cast

import torch
from torch import Tensor
from torch.linalg import cross
from torch.nn.functional import normalize

from .._draws import normals
from .._example import Settings, Tensors

_NO_PAIR = 2**62
_BACKBONE = ["N", "CA", "C", "O", "CB"]
_ATOM_PAIRS = """CA-CA N-N C-C O-O CB-CB CA-N CA-C CA-O CA-CB N-C N-O N-CB CB-C CB-O O-C
    N-CA C-CA O-CA CB-CA C-N O-N CB-N C-CB O-CB C-O""".split()


def _moved(coord: Tensor, draws: Tensor, scale: float) -> Tensor:
    """[copies, atoms, 3]. Each row of draws is a quaternion (w, x, y, z), and a shift."""
    w, axis, shift = draws[:, None, :1], draws[:, None, 1:4], draws[:, None, 4:]
    # The images of the three axes.
    axes = torch.eye(3, dtype=coord.dtype, device=coord.device)[None]
    twice = 2 * cross(axis, axes) / draws[:, None, :4].square().sum(-1, keepdim=True)
    images: Tensor = axes + w * twice + cross(axis, twice)
    moved = (scale * shift).addcmul(coord[:, :1], images[:, :1])
    return moved.addcmul_(coord[:, 1:2], images[:, 1:2]).addcmul_(coord[:, 2:], images[:, 2:])


def diffusion_copies(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    coord = tensors["diffusion.coord"]
    copies = cast(int, settings["diffusion_batch_size"])
    if "diffusion.augmentation_key" not in tensors:
        return {"coord_atom_lvl_to_be_noised": coord.repeat(copies, 1, 1)}
    draws = normals(tensors["diffusion.augmentation_key"], [0], draw_pass, 7 * copies).reshape(copies, 7)
    return {"coord_atom_lvl_to_be_noised": _moved(coord, draws, cast(float, settings["augmentation_scale"]))}


def diffusion_noise(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    key = tensors["diffusion.noise_key"]
    copies = cast(int, settings["diffusion_batch_size"])
    levels = (
        cast(float, settings["sigma_data"]) * math.exp(-1.2) * (1.5 * normals(key, [0], draw_pass, copies)[0]).exp()
    )
    noise = levels[:, None] * normals(key, range(1, copies + 1), draw_pass, tensors["diffusion.coord"].numel())
    return {"t": levels, "noise": noise.reshape(copies, -1, 3)}


def automorphisms(tensors: Tensors, settings: Settings, draw_pass: int) -> dict[str, list[Tensor]]:
    shapes = tensors["automorphisms.shapes"].tolist()
    groups = torch.split(tensors["automorphisms.rows"].long(), [count * size for count, size in shapes])
    return {"automorphisms": [rows.view(shape) for rows, shape in zip(groups, shapes, strict=True)]}


def neighbor_graph(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    return neighbors(tensors["neighbors.backbone"], tensors["neighbors.mask"], cast(int, settings["k_neighbors"]))


def _distance_keys(points: Tensor) -> Tensor:
    """[points, points] in int64, in the order of the squared distances; -1 from a point to itself.

    float32 would swap neighbours that are almost equally far, as the copies in an assembly are, and Apple's MPS has no
    float64. So the coordinates become integers below 2**40, and each square is summed from two halves of a difference.
    """
    is_known = points.isfinite().all(-1)
    points = torch.where(is_known[:, None], points, 0)
    _, exponent = math.frexp(max(1.0, float(points.abs().max())))
    high, low = (points.new_zeros((len(points), len(points)), dtype=torch.int64) for _ in range(2))
    for axis in (points * 2.0 ** (40 - exponent)).long().unbind(1):
        apart = (axis[:, None] - axis).abs_()
        upper, lower = apart >> 22, apart & (2**22 - 1)
        high += upper * ((upper << 22) + 2 * lower)
        low += lower * lower
    return torch.where(is_known[:, None] & is_known, high + (low >> 22), _NO_PAIR).fill_diagonal_(-1)


def neighbors(backbone: Tensor, mask: Tensor, k: int) -> Tensors:
    n, ca, c, o = torch.where(mask[:, None, None], backbone, 0).unbind(1)
    b, to_c = ca - n, c - ca
    atoms = torch.stack([n, ca, c, o, ca - 0.58273431 * cross(b, to_c) + 0.56802827 * b - 0.54067466 * to_c], dim=1)
    squared, order = torch.where(mask[:, None] & mask, _distance_keys(ca), _NO_PAIR).sort(dim=1, stable=True)
    is_real, found = squared[:, :k] < _NO_PAIR, order[:, :k]
    first, second = (atoms[:, [_BACKBONE.index(pair.split("-")[side]) for pair in _ATOM_PAIRS]] for side in (0, 1))
    distances = ((first[:, None] - second[found]).square().sum(-1) + 1e-6).sqrt()
    centres = torch.linspace(2, 22, 16, dtype=torch.float32, device=mask.device)
    bases = (-((distances[..., None] - centres) / 1.25).square()).exp().flatten(2)
    return {
        "feats.neighbor_indices": found * is_real,
        "feats.neighbor_mask": is_real,
        "feats.rbf": bases.nan_to_num_(0) * is_real[..., None],
    }


def orientations(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    mask = tensors["orientations.mask"]
    n, ca, cb = tensors["orientations.points"].unbind(1)
    outward = normalize(cb - ca, dim=-1)
    normal = normalize(cross(outward, n - ca), dim=-1)
    apart = cb - cb[:, None]
    row, column = outward[:, None], outward[None]
    x, y, z = ((axis[:, None] * apart).sum(-1) for axis in (outward, cross(normal, outward), normal))
    dist = apart.norm(dim=-1)
    omega = torch.atan2(dist * (apart * cross(row, column)).sum(-1), (cross(row, apart) * cross(column, apart)).sum(-1))
    angles = {"omega": omega, "theta": torch.atan2(z, y), "phi": torch.atan2(torch.hypot(y, z), -x)}
    made = {"dist": dist} | {name: angle.rad2deg() for name, angle in angles.items()}
    is_pair = mask[:, None] & mask & (dist > 0)
    return {f"orientations.{name}": torch.where(is_pair, value, 0) for name, value in made.items()}

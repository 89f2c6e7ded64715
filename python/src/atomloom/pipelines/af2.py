"""AlphaFold 2's features, from atom37. docs/proteins.md defines them."""

import functools

import torch
from torch import Tensor
from torch.linalg import cross

from .._example import Settings, Tensors

_ATOM37 = """N CA C CB O CG CG1 CG2 OG OG1 SG CD CD1 CD2 ND1 ND2 OD1 OD2 SD CE CE1 CE2 CE3 NE NE1 NE2 OE1 OE2 CH2 NH1
    NH2 OH CZ CZ2 CZ3 NZ OXT""".split()
#: In AlphaFold order: the side chain in atom14 order / the chi path after CB / the ambiguous group and its pairs.
_TYPES = """CB//; CB CG CD NE CZ NH1 NH2/CG CD NE CZ/; CB CG OD1 ND2/CG OD1/; CB CG OD1 OD2/CG OD1/5 OD1 OD2; CB SG/SG/;
    CB CG CD OE1 NE2/CG CD OE1/; CB CG CD OE1 OE2/CG CD OE1/6 OE1 OE2; //; CB CG ND1 CD2 CE1 NE2/CG ND1/;
    CB CG1 CG2 CD1/CG1 CD1/; CB CG CD1 CD2/CG CD1/; CB CG CD CE NZ/CG CD CE NZ/; CB CG SD CE/CG SD CE/;
    CB CG CD1 CD2 CE1 CE2 CZ/CG CD1/5 CD1 CD2 CE1 CE2; CB CG CD/CG CD/; CB OG/OG/; CB OG1 CG2/OG1/;
    CB CG CD1 CD2 NE1 CE2 CE3 CZ2 CZ3 CH2/CG CD1/; CB CG CD1 CD2 CE1 CE2 CZ OH/CG CD1/5 CD1 CD2 CE1 CE2;
    CB CG1 CG2/CG1/""".split(";")
_N, _CA, _C, _CB, _O = range(5)
_GLYCINE = 7


def _describe(text: str | None) -> dict[str, list[int]]:
    side, path, ambiguous = (part.split() for part in (text or "//").split("/"))
    names = ["N", "CA", "C", "O", *side] if text else []
    chain = [_N, _CA, _CB, *map(_ATOM37.index, path)]
    pairs = ambiguous[1:]
    padded = names + [""] * (14 - len(names))
    return {
        "to37": [_ATOM37.index(name) if name else 0 for name in padded],
        "to14": [names.index(name) if name in names else 0 for name in _ATOM37],
        "has14": [name != "" for name in padded],
        "has37": [name in names for name in _ATOM37],
        "swaps": [names.index(pairs[pairs.index(name) ^ 1]) if name in pairs else at for at, name in enumerate(padded)],
        "chis": [chain[chi + at] if chi < len(path) else 0 for chi in range(4) for at in range(4)],
        "groups": [1, 0, 0, 1, *(chi < len(path) for chi in range(4))],
        "turns": [ambiguous[:1] == [str(group)] for group in range(8)],
    }


@functools.cache
def _tables(device: torch.device) -> Tensors:
    rows = [_describe(text) for text in (*_TYPES, None)]
    return {name: torch.tensor([row[name] for row in rows], dtype=torch.int64, device=device) for name in rows[0]}


def _axes(along: Tensor, in_plane: Tensor) -> Tensor:
    """[..., 3, 3], with the axes as columns."""
    x = torch.nn.functional.normalize(along, dim=-1, eps=1e-6)
    y = torch.nn.functional.normalize(in_plane - (in_plane * x).sum(-1, keepdim=True) * x, dim=-1, eps=1e-6)
    return torch.stack([x, y, cross(x, y)], dim=-1)


def _gather(values: Tensor, slots: Tensor) -> Tensor:
    """`values[residue, slots[residue, ...]]`"""
    return values[torch.arange(len(slots), device=slots.device).view(-1, *[1] * (slots.dim() - 1)), slots]


def _frames(points: Tensor, mask: Tensor, rows: Tensors) -> Tensors:
    first = rows["chis"].new_tensor([[_CA, _C, _CA, _N]] * 3 + [[_CA, _C, _C, _O]]).expand(len(mask), 4, 4)
    slots = torch.cat([first, rows["chis"].view(-1, 4, 4)[..., [1, 2, 2, 3]]], dim=1)
    exists = rows["groups"] * _gather(mask, slots).prod(-1)
    start, end, origin, in_plane = _gather(points, slots).unbind(2)
    frames = points.new_zeros((len(mask), 8, 4, 4))
    frames[..., :3, :3] = _axes(end - start, in_plane - origin) * exists[..., None, None]
    frames[..., :3, 3] = torch.where(exists[..., None] > 0, origin, points[:, None, _N])
    frames[..., 3, 3] = 1
    turned = frames.clone()
    turned[..., :3, 1:3] *= 1 - 2 * rows["turns"][..., None, None]
    return {
        "rigidgroups_gt_frames": frames,
        "rigidgroups_alt_gt_frames": turned,
        "rigidgroups_gt_exists": exists,
        "rigidgroups_group_exists": rows["groups"].float(),
        "rigidgroups_group_is_ambiguous": rows["turns"].float(),
        "backbone_rigid_tensor": frames[:, 0].clone(),
        "backbone_rigid_mask": exists[:, 0].clone(),
    }


def _torsions(points: Tensor, mask: Tensor, rows: Tensors, follows: Tensor) -> Tensors:
    # Slots 37 and 38 are the CA and C of the residue before.
    points = torch.cat([points, points[:, [_CA, _C]].roll(1, 0)], dim=1)
    mask = torch.cat([mask, mask[:, [_CA, _C]].roll(1, 0) * follows[:, None]], dim=1)
    first = rows["chis"].new_tensor([[37, 38, _N, _CA], [38, _N, _CA, _C], [_N, _CA, _C, _O]]).expand(len(mask), 3, 4)
    slots = torch.cat([first, rows["chis"].view(-1, 4, 4)], dim=1)
    exists = _gather(mask, slots).prod(-1) * rows["groups"][:, [0, 0, 0, 4, 5, 6, 7]]
    a, b, c, d = _gather(points, slots).unbind(2)
    local = (_axes(c - b, a - c) * (d - c)[..., None]).sum(-2)
    signs = exists * exists.new_tensor([1, 1, -1, 1, 1, 1, 1])
    pairs = torch.nn.functional.normalize(local[..., [2, 1]], dim=-1) * signs[..., None]
    return {
        "torsion_angles_sin_cos": pairs,
        "alt_torsion_angles_sin_cos": pairs * (1 - 2 * rows["turns"][:, 1:, None]),
        "torsion_angles_mask": exists,
        "chi_angles_sin_cos": pairs[:, 3:].clone(),
        "chi_mask": exists[:, 3:].clone(),
    }


def residues(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    aatype = tensors["feats.aatype"].long()
    points = tensors["feats.all_atom_positions"]
    mask = tensors["feats.all_atom_mask"].float()
    numbers = tensors["feats.residue_index"]
    chains = tensors["feats.asym_id"]
    rows = {name: table[aatype] for name, table in _tables(points.device).items()}
    mask14 = _gather(mask, rows["to37"]) * rows["has14"]
    points14 = _gather(points, rows["to37"]) * mask14[..., None]
    beta = torch.where(aatype == _GLYCINE, _CA, _CB)
    follows = (numbers == numbers.roll(1) + 1) & (chains == chains.roll(1))
    follows[0] = False
    made = {
        "atom14_gt_positions": points14,
        "atom14_alt_gt_positions": _gather(points14, rows["swaps"]),
        "atom14_atom_exists": rows["has14"].float(),
        "atom14_gt_exists": mask14,
        "atom14_alt_gt_exists": _gather(mask14, rows["swaps"]),
        "atom14_atom_is_ambiguous": (rows["swaps"] != torch.arange(14, device=points.device)).float(),
        "residx_atom14_to_atom37": rows["to37"],
        "atom37_atom_exists": rows["has37"].float(),
        "residx_atom37_to_atom14": rows["to14"],
        **_frames(points, mask, rows),
        **_torsions(points, mask, rows, follows),
        "pseudo_beta": _gather(points, beta),
        "pseudo_beta_mask": _gather(mask, beta),
    }
    return {f"feats.{name}": tensor for name, tensor in made.items()}

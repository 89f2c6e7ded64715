"""Philox4x32-10 (Salmon and others, 2011), by the formulas of docs/formats.md. Words are int64 below 2**32."""

import math
from collections.abc import Iterable

import torch
from torch import Tensor

_WORD = 0xFFFFFFFF
_NORMAL, _UNIFORM = 1, 4


def _words(key: Tensor, streams: Iterable[int], draw_pass: int, count: int, use: int) -> Tensor:
    """[streams, blocks, 4], for at least `count` words a stream, on the key's device."""
    k0, k1 = key.tolist()
    c0 = torch.arange((count + 3) // 4, device=key.device)[None]
    c1 = torch.tensor(list(streams), device=key.device)[:, None]
    c2, c3 = (torch.tensor(word, device=key.device) for word in (draw_pass, use))
    for _ in range(10):
        # A product may wrap past 2**63, which leaves its two words as they should be.
        first, second = c0 * 0xD2511F53, c2 * 0xCD9E8D57
        c0 = ((second >> 32) ^ c1).bitwise_xor_(k0).bitwise_and_(_WORD)
        c2 = ((first >> 32) ^ c3).bitwise_xor_(k1).bitwise_and_(_WORD)
        c1, c3 = second, first
        k0, k1 = (k0 + 0x9E3779B9) & _WORD, (k1 + 0xBB67AE85) & _WORD
    return torch.stack([c0, c1 & _WORD, c2, c3 & _WORD], dim=-1)


def normals(key: Tensor, streams: Iterable[int], draw_pass: int, count: int) -> Tensor:
    """[streams, count] in float32."""
    uniform = ((_words(key, streams, draw_pass, count, _NORMAL) >> 9).float() + 0.5) / 2**23
    radius, angle = (-2 * uniform[..., 0::2].log()).sqrt(), 2 * math.pi * uniform[..., 1::2]
    return torch.stack([radius * angle.cos(), radius * angle.sin()], dim=-1).flatten(1)[:, :count]


def uniform_words(key: Tensor, streams: Iterable[int], draw_pass: int, count: int) -> Tensor:
    """[streams, count]. Word w stands for the draw (w + 0.5) / 2**32, which would need float64, and MPS has none."""
    return _words(key, streams, draw_pass, count, _UNIFORM).flatten(1)[:, :count]


def are_below(words: Tensor, chance: float) -> Tensor:
    """Whether the draws that these words stand for are less than `chance`."""
    return words < math.ceil(chance * 2**32 - 0.5)


def row_orders(key: Tensor, streams: range, draw_pass: int, depth: int, size: int) -> Tensor:
    """[streams, depth]: an MSA's rows as they are if at most `size`, else row 0 and the others by their draws."""
    if depth <= size:
        return torch.arange(depth, device=key.device).expand(len(streams), -1)
    draws = uniform_words(key, streams, draw_pass, depth)
    draws[:, 0] = -1
    return draws.argsort(dim=1, stable=True)

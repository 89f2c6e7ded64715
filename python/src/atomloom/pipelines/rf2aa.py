"""RoseTTAFold All-Atom's tensors, from the compact ones."""

from typing import TypedDict, cast

import torch
from torch import Tensor

from .._dense import EPSILON, PADDING, check_classes, deletion_value, insertion_counts, one_hot, profile, symmetric
from .._draws import are_below, row_orders, uniform_words
from .._example import Settings, Tensors

_CLASSES, _UNKNOWN, _MASK, _SLOTS = 80, 20, 21, 36
#: N, CA and C of a token that nothing is known of.
_TRIANGLE = [[-0.5272, 1.3593, 0], [0, 0, 0], [1.5233, 0, 0]]
#: Rows that are compared with all the centres at once.
_ROWS_AT_ONCE = 256


class _MsaSettings(TypedDict):
    n_recycles: int
    n_msa_cluster_representatives: int
    n_extra_rows: int
    mask_probability: float
    mask_behavior_probs: dict[str, float]
    polymer_token_indices: list[int]


class _Recycler:
    def __init__(self, tensors: Tensors, settings: _MsaSettings) -> None:
        self.settings = settings
        self.rows = tensors["msa.rows"]
        check_classes("msa.rows", self.rows % PADDING, _CLASSES)
        self.counts = insertion_counts(self.rows, tensors["msa.insertions"])
        self.termini = tensors["rf2aa.termini"].float()
        self.profile = profile(self.rows, _CLASSES)
        self.has_msa = (self.rows[1:] < PADDING).any(0).bool()
        self.is_polymer = torch.isin(self.rows[0], self.rows.new_tensor(self.settings["polymer_token_indices"]))

    def mask(self, cells: Tensor, draws: Tensor) -> tuple[Tensor, Tensor]:
        """Which positions of the centres are picked, and their classes after that."""
        picks, behaviours, classes = draws.view(3, *cells.shape)
        chances = self.settings["mask_behavior_probs"]
        random = chances["replace_with_random_aa"]
        drawn = random + chances["replace_with_msa_profile"]
        picked = (
            (cells < PADDING)
            & (self.rows[0] <= _UNKNOWN)
            & self.is_polymer
            & are_below(picks, self.settings["mask_probability"])
        )
        last = ((self.profile > 0) * torch.arange(_CLASSES, device=cells.device)).amax(-1)
        # The shares and the draws are whole numbers of 2**-60, so these sums and comparisons are exact.
        sums, points = (self.profile * 2.0**60).long().cumsum(-1), (2 * classes + 1) << 27
        from_profile = torch.searchsorted(sums, points.T.contiguous(), right=True).T.minimum(last)
        plain = (cells % PADDING).long()
        replaced = torch.where(are_below(behaviours, drawn + chances["do_not_replace"]), plain, _MASK)
        replaced = torch.where(are_below(behaviours, drawn), from_profile, replaced)
        replaced = torch.where(are_below(behaviours, random), ((2 * classes + 1) * _UNKNOWN) >> 33, replaced)
        return picked, torch.where(picked, replaced, plain)

    def clusters(self, order: Tensor, picked: Tensor) -> tuple[Tensor, Tensor]:
        """Each centre's profile and mean insertions, over itself and the rows that are most like it."""
        count, width = picked.shape
        cells = self.rows[order]
        compared = ~picked & (cells[:count] % PADDING != _UNKNOWN) & self.has_msa & self.is_polymer
        centres = torch.where(compared, cells[:count] % PADDING, PADDING - 1)
        nearest = [(part[:, None] == centres).sum(-1).argmax(1) for part in torch.split(cells[count:], _ROWS_AT_ONCE)]
        centre_of = torch.cat([torch.arange(count, device=cells.device), *nearest])
        weights = ((cells < PADDING) & self.has_msa).float()
        weights[:count] *= ~picked
        places = centre_of[:, None] * width + torch.arange(width, device=cells.device)
        totals = weights.new_zeros(count * width * _CLASSES)
        totals = totals.index_add_(0, (places * _CLASSES + cells % PADDING).flatten(), weights.flatten()).view(
            count, width, -1
        )
        inserted = weights.new_zeros((count, width)).index_add_(0, centre_of, weights * self.counts[order])
        divisors = totals.sum(-1) + EPSILON
        shares = totals / divisors[..., None]
        shares[0] += one_hot(self.rows[0], _CLASSES) * ~self.has_msa[:, None]
        return shares, inserted / divisors

    def features(self, *parts: Tensor) -> Tensor:
        return torch.cat([*parts, self.termini.expand(len(parts[0]), -1, -1)], dim=-1)


def msa(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    options = cast(_MsaSettings, settings["rf2aa_msa"])
    recycler = _Recycler(tensors, options)
    key = tensors["msa.key"]
    depth, width = recycler.rows.shape
    count = min(depth, options["n_msa_cluster_representatives"])
    recycles = []
    for recycle, order in enumerate(row_orders(key, range(0, 4 * options["n_recycles"], 4), draw_pass, depth, count)):
        cells = recycler.rows[order[:count]]
        picked, masked = recycler.mask(
            cells, uniform_words(key, range(4 * recycle + 1, 4 * recycle + 4), draw_pass, count * width)
        )
        shares, means = recycler.clusters(order, picked)
        insertions = deletion_value(torch.stack([recycler.counts[order[:count]], means], dim=-1))
        others = torch.cat([order[:1], order[count + 1 : count + options["n_extra_rows"]]])
        extra = torch.cat([masked[:1], recycler.rows[others[1:]].long() % PADDING])
        recycles.append(
            {
                "feats.seq": masked[0],
                "feats.msa": cells.long() % PADDING,
                "feats.mask_msa": picked,
                "feats.msa_masked": recycler.features(one_hot(masked, _CLASSES), shares, insertions),
                "feats.msa_full": recycler.features(
                    one_hot(extra, _CLASSES), deletion_value(recycler.counts[others, :, None])
                ),
            }
        )
    return {name: torch.stack([made[name] for made in recycles]) for name in recycles[0]}


def templates(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    options = cast(dict[str, int], settings["rf2aa_templates"])
    seq, points = tensors["rf2aa.template_seq"], tensors["rf2aa.template_xyz"]
    filled, count, slots, _ = points.shape
    depth = options["n_template"]
    start = points.new_zeros((count, _SLOTS, 3))
    start[:, :3] = points.new_tensor(_TRIANGLE)
    xyz, classes = start.repeat(depth, 1, 1, 1), seq.new_full((depth, count), -1)
    classes[:filled] = seq
    xyz[:filled, :, :slots] = torch.where(seq[..., None, None] < 0, start[:, :slots], points.nan_to_num())
    mask, is_known = torch.zeros_like(xyz[..., 0], dtype=torch.bool), ~points[..., 0].isnan()
    mask[:filled, :, :slots] = is_known & is_known[..., :3].all(-1, keepdim=True)
    t1d = one_hot(torch.where(classes < 0, options["mask_token_idx"], classes), _CLASSES)
    t1d[:filled, :, -1] = tensors["rf2aa.template_confidence"]
    made = {"feats.xyz_t": xyz, "feats.mask_t": mask, "feats.t1d": t1d}
    if settings["black_hole_scale"] == "none":
        return {**made, "feats.xyz_prev": xyz[0].clone(), "feats.mask_prev": mask[0].clone()}
    words = uniform_words(tensors["rf2aa.prev_key"], [0], draw_pass, 3 * count).view(count, 1, 3)
    start[:, :3] += ((words - 2**31).float() + 0.5) / 2**32 * cast(float, settings["black_hole_scale"])
    return {**made, "feats.xyz_prev": start, "feats.mask_prev": torch.zeros_like(mask[0])}


def ground_truth(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    copies = tensors["rf2aa.copies"].long()
    return {
        "feats.xyz": tensors["rf2aa.true_xyz"].nan_to_num()[copies] * (copies >= 0)[..., None, None],
        "feats.mask": tensors["rf2aa.true_mask"][copies] & (copies >= 0)[..., None],
    }


def _widest_float(device: torch.device) -> torch.dtype:
    """AtomWorks' distances are float64. They are whole numbers, which float32 holds on MPS, where there is none."""
    try:
        return torch.empty(1, dtype=torch.float64, device=device).dtype
    except (TypeError, RuntimeError):
        return torch.float32


def pair_tables(tensors: Tensors, settings: Settings, draw_pass: int) -> Tensors:
    bonds, paths, molecules = (tensors[f"rf2aa.{name}"] for name in ("bonds", "paths", "molecule"))
    square = (len(molecules), len(molecules))
    lengths = paths.new_full(square, torch.inf, dtype=_widest_float(paths.device)).fill_diagonal_(0)
    return {
        "feats.bond_feats": symmetric(bonds.new_zeros(square, dtype=torch.int64), bonds, bonds[:, 2].long()),
        "feats.dist_matrix": symmetric(lengths, paths, paths[:, 2].to(lengths.dtype)),
        "feats.same_chain": molecules[:, None] == molecules,
    }

"""Trains a tiny coordinate denoiser from a live stream, and can be stopped and resumed exactly.

python denoiser.py FOLDER --checkpoint run.pt
torchrun --nproc-per-node 2 denoiser.py FOLDER --checkpoint run.pt
"""

import argparse
import os
from pathlib import Path
from typing import cast

import torch
import torch.distributed as dist
from torch import Tensor, nn

import atomloom

#: Å. Noise this small leaves a residue's shape to learn from.
NOISE = 1.0


class Denoiser(nn.Module):
    """Moves each atom along its lines to the others of its residue, by how far those differ from the reference."""

    def __init__(self) -> None:
        super().__init__()
        self.pull = nn.Sequential(nn.Linear(2, 32), nn.SiLU(), nn.Linear(32, 1))

    def forward(self, noisy: Tensor, reference: Tensor, residue: Tensor) -> Tensor:
        first, second = (residue[:, None] == residue).nonzero().unbind(1)
        lines = noisy[:, second] - noisy[:, first]
        wanted = (reference[second] - reference[first]).norm(dim=-1).expand(len(noisy), -1)
        pulls = self.pull(torch.stack([lines.norm(dim=-1) - wanted, wanted / 4], dim=-1))
        return noisy.index_add(1, first, 0.1 * pulls * lines / (lines.norm(dim=-1, keepdim=True) + 0.1))


def loss_of(model: nn.Module, example: atomloom.Example) -> Tensor:
    feats, truth = (cast(dict[str, Tensor], example[group]) for group in ("feats", "ground_truth"))
    clean, noise, t = (cast(Tensor, example[key]) for key in ("coord_atom_lvl_to_be_noised", "noise", "t"))
    denoised: Tensor = model(clean + NOISE * noise / t[:, None, None], feats["ref_pos"], feats["ref_space_uid"])
    mask = truth["mask_atom_lvl"]
    return (denoised - clean)[:, mask].square().sum() / (3 * len(t) * mask.sum().clamp(min=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="a folder of structures, or a config")
    parser.add_argument("--checkpoint", type=Path, required=True, help="written at the end, and read if it is there")
    parser.add_argument("--epochs", type=int, default=2)
    parser.add_argument("--stop-after", type=int, help="this many steps in all, as if pre-empted")
    args = parser.parse_args()
    if "RANK" in os.environ:
        dist.init_process_group("gloo")
    is_first = not dist.is_initialized() or dist.get_rank() == 0

    dataset = atomloom.StreamDataset(args.source, {"crop_size": 48, "diffusion_batch_size": 8}, examples=60)
    torch.manual_seed(0)
    model = Denoiser()
    optimizer = torch.optim.Adam(model.parameters(), lr=0.02)
    losses: list[float] = []
    if args.checkpoint.exists():
        saved = torch.load(args.checkpoint)
        model.load_state_dict(saved["model"])
        optimizer.load_state_dict(saved["optimizer"])
        dataset.load_state_dict(saved["data"])
        losses = saved["losses"]
    shared = nn.parallel.DistributedDataParallel(model) if dist.is_initialized() else model

    def train() -> None:
        for epoch in range(dataset.epoch, args.epochs):
            dataset.set_epoch(epoch)
            for example in dataset:
                loss = loss_of(shared, atomloom.expand(cast(atomloom.Example, example)))
                optimizer.zero_grad()
                torch.autograd.backward(loss)
                optimizer.step()
                losses.append(loss.item())
                if len(losses) == args.stop_after:
                    return

    train()
    if is_first:
        print(f"{len(losses)} steps; the loss went from {losses[0]:.3f} to {losses[-1]:.3f}")
        state = {"model": model.state_dict(), "optimizer": optimizer.state_dict(), "data": dataset.state_dict()}
        torch.save({**state, "losses": losses}, partial := args.checkpoint.with_suffix(".partial"))
        partial.replace(args.checkpoint)
    if dist.is_initialized():
        dist.destroy_process_group()


if __name__ == "__main__":
    main()

"""Opens a build with Python's own libraries: read_shards.py COMPACT_BUILD ATOMWORKS_BUILD.

The second is the start of the first in the other layout. Its diffusion batch is made again here from the first, by the
formulas of docs/formats.md alone.
"""

import hashlib
import json
import sys
import tarfile
from pathlib import Path

import numpy as np
from safetensors.numpy import load


def examples(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    position = 0
    for shard in manifest["shards"]:
        path = folder / shard["name"]
        assert hashlib.sha256(path.read_bytes()).hexdigest() == shard["sha256"]
        with tarfile.open(path) as archive:
            for member in archive:
                assert member.name == f"{position}.safetensors"
                position += 1
                yield load(archive.extractfile(member).read())
    assert position == manifest["config"]["examples"]


def normals(key, stream, count):
    blocks = np.arange((count + 3) // 4, dtype=np.uint64)
    words = [blocks, *(np.full_like(blocks, value) for value in (stream, 0, 1))]
    for turn in range(10):
        k0, k1 = ((int(word) + turn * step) % 2**32 for word, step in zip(key, (0x9E3779B9, 0xBB67AE85), strict=True))
        first, second = words[0] * 0xD2511F53, words[2] * 0xCD9E8D57
        words = [(second >> 32) ^ words[1] ^ k0, second % 2**32, (first >> 32) ^ words[3] ^ k1, first % 2**32]
    u = ((np.stack(words, axis=1).reshape(-1, 2) >> 9) + 0.5) / 2**23
    values = np.sqrt(-2 * np.log(u[:, 0])) * np.exp(2j * np.pi * u[:, 1])
    return np.stack([values.real, values.imag], axis=1).ravel()[:count]


def check_draws(compact, dense):
    coord, copies = compact["diffusion.coord"], len(dense["t"])
    levels = 16 * np.exp(-1.2 + 1.5 * normals(compact["diffusion.noise_key"], 0, copies))
    np.testing.assert_allclose(dense["t"], levels, rtol=1e-4)
    for copy, draws in enumerate(normals(compact["diffusion.augmentation_key"], 0, 7 * copies).reshape(-1, 7)):
        w, *axis = draws[:4] / np.linalg.norm(draws[:4])
        turned = coord + 2 * np.cross(axis, np.cross(axis, coord) + w * coord)
        np.testing.assert_allclose(dense["coord_atom_lvl_to_be_noised"][copy], turned + draws[4:], atol=1e-3)
        noise = normals(compact["diffusion.noise_key"], 1 + copy, coord.size).reshape(-1, 3)
        np.testing.assert_allclose(dense["noise"][copy] / levels[copy], noise, atol=1e-4)


def main(compact_folder, dense_folder=None):
    dense = list(examples(dense_folder)) if dense_folder else []
    for position, example in enumerate(examples(compact_folder)):
        tokens = len(example["feats.restype"])
        assert 0 < tokens <= 384
        assert np.array_equal(np.unique(example["feats.atom_to_token_map"]), np.arange(tokens))
        assert np.isfinite(example["feats.ref_pos"]).all() and np.isfinite(example["diffusion.coord"]).all()
        assert np.isfinite(example["ground_truth.coord_atom_lvl"][example["ground_truth.mask_atom_lvl"]]).all()
        if position < len(dense):
            assert np.array_equal(dense[position]["feats.restype"].argmax(-1), example["feats.restype"])
            check_draws(example, dense[position])
    print(f"Python opened {position + 1} examples, and made the draws of {len(dense)} again")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

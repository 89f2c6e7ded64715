"""RDKit's side of bench/conformers.mjs: conformers-jobs.py both PLAN.json RESULT.json."""

import json
import sys
import time
from pathlib import Path

from rdkit import Chem, RDLogger
from rdkit.Chem import AllChem


def seconds_for(smiles: str, seed: int) -> list[float]:
    """Of one conformer by ETKDGv3, and of that and then UFF."""
    molecule, settings = Chem.MolFromSmiles(smiles), AllChem.ETKDGv3()
    settings.randomSeed, settings.maxIterations = seed + 1, 50
    start = time.process_time()
    molecule = Chem.AddHs(molecule)
    AllChem.EmbedMolecule(molecule, settings)
    embedded = time.process_time()
    AllChem.UFFOptimizeMoleculeConfs(molecule, maxIters=200)
    return [embedded - start, time.process_time() - start]


if __name__ == "__main__":
    RDLogger.DisableLog("rdApp.*")
    plan = json.loads(Path(sys.argv[2]).read_text())
    seconds = [seconds_for(plan["smiles"][code], seed) for seed, code in enumerate(plan["warmUp"] + plan["files"])]
    Path(sys.argv[3]).write_text(json.dumps({"seconds": seconds[len(plan["warmUp"]) :], "peakBytes": 0}))

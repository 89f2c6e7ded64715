"""Makes data/conformers.safetensors with RDKit: python scripts/make-conformer-pools.py [--keep FOLDER]

It needs rdkit, biotite 1.6.0 (for its CCD) and safetensors. The seeds are fixed, so one build of RDKit gives the same
file every time. docs/formats.md gives the format.
"""

import argparse
import json
import zlib
from pathlib import Path

import numpy as np
import rdkit
from biotite.interface.rdkit import to_mol
from biotite.structure import info
from rdkit import Chem, RDLogger
from rdkit.Chem import AllChem
from safetensors.numpy import save_file

# An example draws from a pool without replacement, so a pool holds more conformers than a crop has such residues.
CODES_BY_POOL_SIZE = {
    512: "ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL UNK",
    256: "A C G U DA DC DG DT NAG MSE",
    128: "MAN BMA GLC BGC GAL FUC HYP N DN GOL EDO SO4 PO4 ACT",
    64: """
        SEP TPO PTR MLY M3L ALY CSO CSD CME OCS KCX LLP PCA FME CGU TYS AIB ABA NLE SAR MLE MVA ORN ACE
        PSU 5MC 5MU OMG OMC OMU A2M 1MA 2MG 7MG H2U 4SU 5CM 8OG BRU DU I
        GLA SIA XYP XYS NDG A2G NGA FRU RIB BDP RAM G6P SGN IDS
        ATP ADP AMP ANP ACP AGS GTP GDP GNP GSP 5GP UDP UTP U5P CTP C5P DTP DGT DCP TTP
        FMN SAM SAH PLP PMP TPP BTN GSH H4B THG ADN AKG PYR RET
        PEG PGE PG4 1PE MPD DMS FMT MES EPE TRS CIT FLC TLA MLI IMD BME IPA NO3 CO3
        PLM MYR OLA OLB OLC BOG LDA CLR STE P6G C8E SIN OGA
        DAL DAR DSG DAS DCY DGN DGL DHI DIL DLE DLY DPN DPR DSN DTH DTR DTY DVA
        CDP CMP IMP DUP TYD MTA FUL GCU M2G 6MZ MA6 UR3
    """,
    32: "NAD NAI NAP NDP FAD COA ACO UPG UD1 IHP LMT Y01 BCR LUT POV PC1 3PE PEE LHG PGV LMG SQD",
}
STEPS_PER_ANGSTROM = 1000


def molecule_of(code: str) -> Chem.Mol:
    """The heavy atoms in the CCD's order, then hydrogens, with the stereochemistry of the CCD's coordinates."""
    molecule = to_mol(info.residue(code), kekulize=True)
    Chem.SanitizeMol(molecule)
    Chem.AssignStereochemistryFrom3D(molecule)
    return Chem.AddHs(Chem.RemoveAllHs(molecule))


def graph_of(molecule: Chem.Mol) -> str:
    """As `graphText` in src/chemistry/conformers/pools.ts spells it."""
    count = molecule.GetNumHeavyAtoms()
    atoms = [molecule.GetAtomWithIdx(index) for index in range(count)]
    bonds = sorted(sorted((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())) for bond in molecule.GetBonds())
    lists = [
        [atom.GetAtomicNum() for atom in atoms],
        [atom.GetTotalNumHs(includeNeighbors=True) for atom in atoms],
        [atom.GetFormalCharge() for atom in atoms],
        [end for bond in bonds if bond[1] < count for end in bond],
    ]
    return " ".join(",".join(map(str, values)) for values in lists)


def packed(molecule: Chem.Mol) -> np.ndarray:
    points = np.array([one.GetPositions()[: molecule.GetNumHeavyAtoms()] for one in molecule.GetConformers()])
    steps = np.rint((points - points.mean(axis=1, keepdims=True)) * STEPS_PER_ANGSTROM)
    if np.abs(steps).max() > np.iinfo(np.int16).max:
        raise ValueError("a conformer is too long for 16 bits")
    return steps.astype(np.int16)


def pools_of(code: str, size: int) -> dict[str, np.ndarray]:
    molecule, settings = molecule_of(code), AllChem.ETKDGv3()
    # RDKit multiplies the seed by each conformer's number, and the product must fit 31 bits.
    settings.randomSeed = 100_003 + zlib.crc32(code.encode()) % 1_000_000
    if len(AllChem.EmbedMultipleConfs(molecule, size, settings)) < size:
        # Long lipids fail often. AtomWorks then starts from random coordinates too.
        settings.useRandomCoords = True
        AllChem.EmbedMultipleConfs(molecule, size, settings)
    if molecule.GetNumConformers() < size:
        raise RuntimeError(f"RDKit embedded fewer than {size} conformers of {code}")
    embedded = packed(molecule)
    AllChem.UFFOptimizeMoleculeConfs(molecule, maxIters=200)
    return {"etkdg": embedded, "uff": packed(molecule)}


def kept_pools(folder: Path, code: str, size: int) -> dict[str, np.ndarray]:
    path = folder / f"{code}-{size}-{rdkit.__version__}.npz"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(folder / "unfinished.npz", **pools_of(code, size))
        (folder / "unfinished.npz").rename(path)
    return dict(np.load(path))


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--out", type=Path, default=Path(__file__).parent.parent / "data/conformers.safetensors")
    cli.add_argument("--keep", type=Path, help="a folder that keeps each finished pool, for a later run")
    args = cli.parse_args()
    RDLogger.DisableLog("rdApp.*")
    tensors, graphs = {}, {}
    for size, codes in CODES_BY_POOL_SIZE.items():
        for code in codes.split():
            pools = kept_pools(args.keep, code, size) if args.keep else pools_of(code, size)
            tensors |= {f"{code}.{recipe}": pool for recipe, pool in pools.items()}
            graphs[code] = graph_of(molecule_of(code))
            print(code, end=" ", flush=True)
    # One key, because safetensors writes several in any order.
    save_file(tensors, args.out, {"pools": json.dumps({"rdkit": rdkit.__version__, "graphs": graphs})})
    print(f"\n{len(graphs)} components, {args.out.stat().st_size} bytes")


if __name__ == "__main__":
    main()

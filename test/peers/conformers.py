"""Puts the reference conformers of drug-like components to PoseBusters' checks of a lone molecule.

Each component is given by its code and by its SMILES. It exits 1 if under 99% pass, or if one changes stereoisomer.
With --list it only prints the components, for bench/conformers.mjs.
"""

import argparse
import json
import random
import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from biotite.interface.rdkit import to_mol
from biotite.structure import info
from rdkit import Chem, RDLogger
from rdkit.Chem import QED

ELEMENTS = {"C", "N", "O", "S", "F", "Cl", "Br"}
LEAST_SHARE = 0.99


def molecule_of(code):
    atoms = info.residue(code)
    molecule = to_mol(atoms, kekulize=True)
    Chem.SanitizeMol(molecule)
    Chem.AssignStereochemistryFrom3D(molecule)
    for atom, name in zip(molecule.GetAtoms(), atoms.atom_name, strict=True):
        atom.SetProp("name", str(name))
    # An imine's hydrogen goes too, since ref_pos has none.
    return Chem.RemoveAllHs(molecule)


def drug_like(count, seed):
    """By code: non-polymers of 280 to 620 Da and the usual elements, with a QED above 0.45."""
    table = info.get_ccd()["chem_comp"]
    weights, kinds = table["formula_weight"].as_array(float, 0), np.char.upper(table["type"].as_array())
    codes = table["id"].as_array()[(weights > 280) & (weights < 620) & (kinds == "NON-POLYMER")].tolist()
    random.Random(seed).shuffle(codes)
    found = {}
    for code in codes:
        try:
            molecule = molecule_of(code)
        except (ValueError, KeyError):  # no coordinates, or a valence that RDKit refuses
            continue
        if {atom.GetSymbol() for atom in molecule.GetAtoms()} <= ELEMENTS and QED.qed(molecule) > 0.45:
            found[code] = molecule
        if len(found) == count:
            break
    return found


def ours(components, recipe):
    script = Path(__file__).with_suffix(".mjs")
    given = json.dumps({"components": components, "recipe": recipe})
    done = subprocess.run(["node", script], input=given, stdout=subprocess.PIPE, text=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def placed(molecule, points):
    """A copy at these points, with the stereochemistry that they have."""
    copy, conformer = Chem.Mol(molecule), Chem.Conformer(molecule.GetNumAtoms())
    conformer.SetPositions(np.array(points, float))
    copy.RemoveAllConformers()
    copy.AddConformer(conformer)
    Chem.RemoveStereochemistry(copy)
    Chem.AssignStereochemistryFrom3D(copy)
    return copy


def posed(molecule, component, made):
    points = np.reshape(made["coord"], (-1, 3))
    if "smiles" in component:
        return placed(Chem.MolFromSmiles(component["smiles"]), points)
    return placed(molecule, points[[made["names"].index(atom.GetProp("name")) for atom in molecule.GetAtoms()]])


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--count", type=int, default=500)
    cli.add_argument("--seed", type=int, default=0)
    cli.add_argument("--recipe", default="uff")
    cli.add_argument("--ensemble", type=int, default=50, help="RDKit's conformers to which the energy is compared")
    cli.add_argument("--list", action="store_true")
    args = cli.parse_args()
    RDLogger.DisableLog("rdApp.*")
    warnings.simplefilter("ignore")
    molecules = drug_like(args.count, args.seed)
    isomers = {
        code: Chem.MolToSmiles(placed(molecule, molecule.GetConformer().GetPositions()))
        for code, molecule in molecules.items()
    }
    if args.list:
        print(json.dumps(isomers))
        return

    from posebusters import PoseBusters  # the benchmarks, which only list, do not install it

    config = PoseBusters("mol").config
    for module in config["modules"]:
        if module["function"] == "energy_ratio":
            module["parameters"]["ensemble_number_conformations"] = args.ensemble
    buster = PoseBusters(config, max_workers=0)
    ways = {
        "code": [{"ccd_code": code} for code in molecules],
        "SMILES": [{"smiles": isomers[code]} for code in molecules],
    }
    is_sound = True
    for way, components in ways.items():
        failed, changed, sources = {}, [], Counter()
        for (code, molecule), component, made in zip(
            molecules.items(), components, ours(components, args.recipe), strict=True
        ):
            pose = posed(molecule, component, made)
            sources[made["source"]] += 1
            if Chem.MolToSmiles(pose) != isomers[code]:
                changed.append(code)
            checks = buster.bust(pose).iloc[0]
            if not checks.eq(True).all():
                failed[code] = list(checks.index[~checks.eq(True)])
        share = 1 - len(failed) / len(molecules)
        print(f"by {way}: {share:.1%} of {len(molecules)} pass; other stereoisomers: {changed or 'none'}")
        print(f"  sources {dict(sources)}; failures {failed or 'none'}", flush=True)
        is_sound = is_sound and share >= LEAST_SHARE and not changed
    sys.exit(0 if is_sound else 1)


if __name__ == "__main__":
    main()

"""lDDT agrees with Biotite's, on the corpus's decoys: lddt.py SHARED"""

import subprocess
import sys
import tempfile
from pathlib import Path

from biotite.structure import lddt
from biotite.structure.io import pdbx

PAIR = """
const loom = await import(process.argv[1]);
const [native, model, out] = process.argv.slice(2);
const pair = loom.fixMismatchedAtoms(...[native, model].map((path) => loom.filterAtoms(loom.loadStructure(path))));
for (const side of ["native", "decoys"]) loom.writeStructure(pair[side], `${out}/${side}.bcif`);
console.log(loom.lddt(pair.native, pair.decoys), loom.scoreModel(pair.decoys, pair.native).lddt);
"""
library = (Path(__file__).parents[2] / "dist/index.js").as_uri()
folder = Path(sys.argv[1]) / "corpus/complexes"
models = [*folder.glob("pinder_*/*_decoys/*.gz"), folder / "dockq_example/model.pdb.gz"]
worst = 0.0
for model in models:
    native = next(path for parent in model.parents if (path := parent / "native.pdb.gz").exists())
    with tempfile.TemporaryDirectory() as out:
        command = ["node", "--input-type=module", "-e", PAIR, library, native, model, out]
        ours = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()
        both = [
            pdbx.get_structure(pdbx.BinaryCIFFile.read(f"{out}/{side}.bcif"), 1, use_author_fields=False)
            for side in ("native", "decoys")
        ]
    expected = float(lddt(*both))
    # Scoring may map a homodimer's chains the other way round.
    worst = max(worst, *(abs(float(own) - expected) for own in ours[: 1 if "5o2z" in str(model) else 2]))
print(f"lDDT of {len(models)} models differs from Biotite's by at most {worst:.6f}")
sys.exit(worst > 1e-4 or len(models) < 5)

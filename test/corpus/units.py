"""units.py SHARED TABLES: pandas opens the tables of `index`, and their units and contacts are the reference's."""

import json
import sys
from pathlib import Path

import pandas as pd

shared, tables = map(Path, sys.argv[1:])
expected = json.loads((Path(__file__).parent / "units.json").read_text())
ours = pd.read_parquet(tables / "pn_units_df.parquet")
interfaces = pd.read_parquet(tables / "interfaces_df.parquet")
assert ours.example_id.is_unique and interfaces.example_id.is_unique
assert str(ours.deposition_date.dtype) == "datetime64[ns]"
reference = pd.read_csv(shared / "reference/units.tsv.gz", sep="\t", dtype=str, keep_default_na=False)
FIELDS = {
    "pn_unit_type": "q_pn_unit_type",
    **{name: name for name in ["clash_severity", "num_polymer_pn_units"]},
    **{name: f"q_pn_unit_{name}" for name in reference.columns[4:11]},
}


def text(value):
    return "" if pd.isna(value) else value if isinstance(value, str) else str(int(value))


def differences(theirs, mine, pairs):
    theirs = {(row["assembly_id"], row["pn_unit_iid"]): row for row in theirs.to_dict("records")}
    mine = {(row["assembly_id"], row["q_pn_unit_iid"]): row for row in mine.to_dict("records")}
    if theirs.keys() != mine.keys():
        yield "units", sorted(theirs.keys() ^ mine.keys())
    listed = {}
    for key in sorted(theirs.keys() & mine.keys()):
        for field, column in FIELDS.items():
            if theirs[key][field] != text(mine[key][column]):
                yield field, (key, theirs[key][field], mine[key][column])
        found = {c["pn_unit_iid"]: c for c in json.loads(mine[key]["q_pn_unit_contacting_pn_unit_iids"])}
        stated = {iid: rest for iid, *rest in (item.split(":") for item in theirs[key]["contacts"].split())}
        listed |= {(key[0], key[1], iid): c["num_contacts"] for iid, c in found.items() if key[1] < iid}
        if found.keys() != stated.keys():
            yield "partners", (key, sorted(found.keys() ^ stated.keys()))
        for iid in found.keys() & stated.keys():
            count, least = int(stated[iid][0]), float(stated[iid][1])
            # A pair at the cut-off itself falls on either side by float32 rounding.
            if abs(found[iid]["num_contacts"] - count) > 1 or abs(found[iid]["min_distance"] - least) > 0.0011:
                yield "contacts", (key, iid, stated[iid], found[iid])
    rows = {(r.assembly_id, r.pn_unit_1_iid, r.pn_unit_2_iid): r.num_contacts for r in pairs.itertuples()}
    if not listed.items() <= rows.items():
        yield "interfaces", None


failed = 0
for pdb_id, theirs in reference.groupby("pdb_id"):
    found = {}
    mine, pairs = (table[table.pdb_id == pdb_id] for table in (ours, interfaces))
    for check, detail in differences(theirs, mine, pairs):
        found.setdefault(check, detail)
    if found.keys() != set(expected.get(pdb_id, {}).get("checks", [])):
        failed += 1
        print(pdb_id, str(found)[:700])
print(f"{reference.pdb_id.nunique()} entries: {len(expected)} differ for a stated reason, {failed} without one")
sys.exit(failed > 0)

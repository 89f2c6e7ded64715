"""filters.py SHARED TABLES: generated filters keep the same rows in atomloom as in pandas, in Parquet and in CSV."""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

shared, tables = map(Path, sys.argv[1:])
rng = random.Random(0)
NODE = """
import { readFileSync } from "node:fs";
import { readTable } from "./dist/index.js";
const { table, filters } = JSON.parse(readFileSync(0, "utf8"));
const kept = [];
for (const filter of filters) {
  const rows = await readTable(table, { filters: [filter], columns: ["example_id"] }).catch((error) => error);
  kept.push(rows.message ?? Array.from({ length: rows.length }, (_, row) => rows.at("example_id", row)));
}
console.log(JSON.stringify(kept));
"""


def literal(column):
    value = rng.choice(column.dropna().tolist())
    return repr(str(value.date())) if isinstance(value, pd.Timestamp) else repr(value)


def condition(frame):
    name = rng.choice([name for name in frame.columns if frame[name].notnull().any()])
    column = frame[name]
    name = name if name.isidentifier() and rng.random() < 0.9 else f"`{name}`"
    if column.dtype == bool:
        return rng.choice([name, f"~{name}", f"({name} == {rng.random() < 0.5})"])
    values = [literal(column) for _ in range(3)]
    low, high = sorted(values[:2], key=lambda text: text if text[0] in "'\"" else float(text))
    # pandas 3 finds a date equal to no text at all, where pandas 2 and atomloom compare the days.
    operators = ["<", "<=", ">", ">="] + ([] if column.dtype.kind == "M" else ["==", "!="])
    forms = [
        f"{name} {rng.choice(operators)} {values[0]}",
        f"{values[0]} {rng.choice(operators)} {name}",
        f"{low} <= {name} < {high}",
        f"{name}.{rng.choice(['notnull', 'isnull', 'notna', 'isna'])}()",
    ]
    if column.dtype.kind != "M":
        listed = ", ".join(values)
        forms += [f"{name} {rng.choice(['in', 'not in', '==', '!='])} [{listed}]", f"{name} in ({listed})"]
        forms += [f"{name}.isin([{listed}])"]
    if column.dtype == "str":
        pattern = rng.choice(["NMR", "^A", r"\d$", "[A-C]_1", "NAG|ZN", r"(?:^|,)\s*(?:SO4|HEM)\s*(?:,|$)", "a"])
        forms += [f"{rng.choice(['', '~'])}{name}.str.contains('{pattern}'{rng.choice(['', ', regex=True'])})"] * 2
        forms += [f"{name}.str.startswith({values[0][:2]}{values[0][0]})", f"{name}.str.contains('x-ray', case=False)"]
    return rng.choice(forms)


def expression(frame, depth):
    kind = rng.random()
    if depth == 0 or kind < 0.2:
        return condition(frame)
    if kind < 0.4:
        return f"{rng.choice(['~', 'not '])}({expression(frame, depth - 1)})"
    text = f"{expression(frame, depth - 1)} {rng.choice(['and', 'or', '&', '|'])} {expression(frame, depth - 1)}"
    return f"({text})" if kind < 0.7 else text


def compare(path, frame, count):
    short = frame[[name for name in frame if frame[name].dtype != "str" or frame[name].str.len().max() < 70]]
    filters = [expression(short, rng.randint(0, 3)) for _ in range(count)]
    plan = json.dumps({"table": str(path), "filters": filters})
    ours = subprocess.check_output(["node", "--input-type=module", "-e", NODE], input=plan, text=True)
    wrong = partial = 0
    for text, kept in zip(filters, json.loads(ours), strict=True):
        expected = frame.query(text, engine="python").example_id.tolist()
        partial += 0 < len(expected) < len(frame)
        if kept != expected:
            wrong += 1
            print(text, "keeps", len(expected), "in pandas, and here", kept if isinstance(kept, str) else len(kept))
    print(f"{path.name}: {count - wrong} of {count} filters agree; {partial} keep some rows and not all")
    return wrong + (partial < count / 2)


paths = {tables / "pn_units_df.parquet": 200, tables / "interfaces_df.parquet": 50}
paths |= dict.fromkeys(sorted((shared / "corpus/metadata").rglob("*.parquet")), 50)
failed = sum(compare(path, pd.read_parquet(path), count) for path, count in paths.items())
with tempfile.TemporaryDirectory() as folder:
    frame = pd.read_parquet(tables / "pn_units_df.parquet").iloc[::10]
    # In CSV, ids such as 1 are numbers.
    frame = frame.drop(columns=["assembly_id", "q_pn_unit_transformation_id"])
    frame.to_csv(Path(folder) / "units.csv", index=False)
    failed += compare(Path(folder) / "units.csv", frame, 50)
sys.exit(failed > 0)

"""configs.py SHARED: the configs of test/configs and configs/ resolve as Hydra and OmegaConf resolve them."""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

warnings.simplefilter("ignore")
os.environ["ATOMLOOM_TEST_SET"] = "42"
REGEX = "+af3_excluded_ligands_regex=SO4"
CASES = [
    ("test/configs/values.yaml", []),
    ("test/configs/values.yaml", ["size=1", "which=b", "table.b.deep.1=9", "+new.key=[1,a]", "~base", "name='a b'"]),
    ("test/configs/values.yaml", ["name=${size}", "++outer.x=null", "+table={c:2}", "flags=[1,2,3,4]", "~big=10000"]),
    ("test/configs/values.yaml", ["~table"]),
    ("test/configs/values.yaml", ["size=${same}"]),
    ("test/configs/values.yaml", ["table.c=1"]),
    ("test/configs/values.yaml", ["+size=1"]),
    ("test/configs/groups.yaml", []),
    ("test/configs/groups.yaml", ["db=sqlite", "db.port=2", "items.1.a=3"]),
    ("test/configs/groups.yaml", ["db=maria", "server/db=disk", "db@backup=mysql"]),
    ("test/configs/groups.yaml", ["experiment=small"]),
    ("test/configs/groups.yaml", ["experiment=small", "db=mysql"]),
    ("test/configs/groups.yaml", ["+db@third=maria", "~db@backup"]),
    ("test/configs/groups.yaml", ["db=absent"]),
    ("test/configs/self-first.yaml", []),
    ("test/configs/self-first.yaml", ["+server=nginx", "db.users=[z]"]),
    ("configs/af3.yaml", ["source=x", REGEX]),
    ("configs/pdb.yaml", ["tables=/t", "cutoff='2020-01-01'", REGEX]),
    ("configs/distillation.yaml", ["predictions=p"]),
    ("configs/mix.yaml", ["tables=t", "predictions=p", "train.pdb.probability=0.9", REGEX]),
    ("configs/validation.yaml", ["tables=t"]),
    (f"{sys.argv[1]}/spec/readme-dataset.yaml", ["+paths.shared=/shared", REGEX]),
]
NODE = """
import { readFileSync } from "node:fs";
import { loadConfig } from "./lib/config/load.js";
console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map(([file, words]) => {
  try {
    const { root, unresolved } = loadConfig(file, words, []);
    return unresolved.length + root.origin.faults.length > 0 ? "refused" : root.value;
  } catch (error) {
    if (error.faults) return "refused";
    throw error;
  }
})));
"""


def resolve(file, words):
    with initialize_config_dir(str(Path(file).resolve().parent), version_base="1.3"):
        try:
            return OmegaConf.to_container(compose(Path(file).stem, words), resolve=True, throw_on_missing=True)
        except Exception:
            return "refused"


ours = json.loads(
    subprocess.check_output(["node", "--input-type=module", "-e", NODE], input=json.dumps(CASES).encode())
)
theirs = [resolve(*case) for case in CASES]
wrong = [
    (case, found, expected) for case, found, expected in zip(CASES, ours, theirs, strict=True) if found != expected
]
for case, found, expected in wrong:
    print(case, "\n  expected", expected, "\n  found   ", found)
print(f"{len(CASES) - len(wrong)} of {len(CASES)} configs agree, of which both refuse {theirs.count('refused')}")
sys.exit(len(wrong) > 0 or theirs.count("refused") != 5)

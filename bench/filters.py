"""filters.py make PLAN.json writes the large table; filters.py pandas PLAN.json RESULT.json filters it."""

import json
import resource
import sys
import time
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

ROWS = 5_000_000
plan = json.loads(Path(sys.argv[2]).read_text())

if sys.argv[1] == "make":
    # A few capsids give most of a corpus's rows, and few of the archive's. Each copy gets its own ids and clusters.
    seed = pq.read_table(plan["seed"], filters=[("num_polymer_pn_units", "<=", 60)])
    with pq.ParquetWriter(plan["table"], seed.schema) as writer:
        for first in range(0, ROWS, 100 * len(seed)):
            copies = []
            for copy in range(first, first + 100 * len(seed), len(seed)):
                table = seed
                for name in ["example_id", "pdb_id", "cluster"]:
                    column = pc.binary_join_element_wise(seed[name], str(copy // len(seed)), "-")
                    table = table.set_column(seed.schema.get_field_index(name), name, column)
                copies.append(table)
            writer.write_table(pa.concat_tables(copies).slice(0, ROWS - first))
else:
    start = time.perf_counter()
    frame = pd.read_parquet(plan["table"], columns=plan["kept"] + plan["filtered"])
    for text in plan["filters"]:
        frame = frame.query(text)
    seconds = [[time.perf_counter() - start]]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    Path(sys.argv[3]).write_text(json.dumps({"seconds": seconds, "rows": len(frame), "peakBytes": peak}))

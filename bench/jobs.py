"""The peers' side of `sideBySide`: SCRIPT WORK PLAN.json RESULT.json."""

import json
import logging
import re
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

#: From the plan, prepares what is to be timed. That returns a number by which the two sides' results are compared.
Work = Callable[[dict], Callable[[], float]]


def serve(works: Mapping[str, Work]) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    name, plan_path, result_path = sys.argv[1:]
    plan = json.loads(Path(plan_path).read_text())
    job = works[name](plan)
    began, seconds = time.process_time(), []
    value = job()
    while time.process_time() - began < plan["warmUpSeconds"]:
        job()
    for _ in range(plan["samples"]):
        start, calls = time.process_time(), 0
        while calls == 0 or time.process_time() - start < plan["sampleSeconds"]:
            job()
            calls += 1
        seconds.append((time.process_time() - start) / calls)
    peak = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    Path(result_path).write_text(json.dumps({"seconds": [seconds], "peakBytes": peak, "value": float(value)}))

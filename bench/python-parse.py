"""Times Python's `parse`: python-parse.py WORK PLAN.json RESULT.json. Run by bench/python-parse.mjs."""

import json
import logging
import sys
import time
import warnings
from pathlib import Path

OPTIONS = {"hydrogen_policy": "remove", "model": 1, "build_assembly": "first"}


def timed_pass(parse, plan):
    """Wall seconds for each file, or None for one that is refused. The assembly is read, so both sides make it."""
    warnings.simplefilter("ignore")
    logging.disable(logging.CRITICAL)
    seconds = []
    for path in plan["warmUp"] + plan["files"]:
        start = time.perf_counter()
        try:
            list(parse(path)["assemblies"].values())
            seconds.append([time.perf_counter() - start])
        except Exception:
            seconds.append(None)
    return {"seconds": seconds[len(plan["warmUp"]) :]}


def atomworks(plan):
    from atomworks.io import parse
    from atomworks.io.config import ParseConfig

    config = ParseConfig.from_preset("rcsb", **OPTIONS)
    return timed_pass(lambda path: parse(path, config=config), plan)


def ours(plan):
    import atomloom

    return timed_pass(lambda path: atomloom.parse(path, config="rcsb", **OPTIONS), plan)


def first_call(plan):
    """From before the import, which brings NumPy and Biotite, to the first result, for which Node starts."""
    start = time.perf_counter()
    import atomloom

    parse = atomloom.parse
    imported = time.perf_counter()
    parse(plan["first"])
    return {"seconds": [[imported - start, time.perf_counter() - imported]]}


def memory(plan):
    """Resident bytes of Python and of its child, after every hundredth call. Each call reads its assemblies too."""
    import atomloom
    from atomloom._child import call

    warnings.simplefilter("ignore")
    samples = []
    for count in range(1, plan["calls"] + 1):
        list(atomloom.parse(plan["small"][count % len(plan["small"])], model=1)["assemblies"].values())
        if count % 100 == 0:
            kilobytes = Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]
            samples.append([int(kilobytes) * 1024, call("about")["residentBytes"]])
    return {"seconds": [], "resident": samples}


if __name__ == "__main__":
    work, plan_file, result_file = sys.argv[1:]
    measure = {"atomworks": atomworks, "ours": ours, "first-call": first_call, "memory": memory}[work]
    Path(result_file).write_text(json.dumps(measure(json.loads(Path(plan_file).read_text()))))

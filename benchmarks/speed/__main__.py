"""Print each ratio beside its target. A run of every part is saved to benchmarks/results/."""

import argparse
import os
import platform
from dataclasses import asdict
from importlib import import_module, metadata
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.speed import Row

RESULTS = Path(__file__).parents[1] / "results"
PARTS = ["peers", "scaling", "start", "cluster"]
PACKAGES = ["numpy", "pandas", "numba", "polars", "tidyfinance", "linearmodels", "dask"]


def line(row: Row) -> str:
    target = f"at least {row.at_least:g}" if row.at_least else f"at most {row.at_most:g}" if row.at_most else "none"
    return (
        f"{row.section + ': ' + row.job:<50}{row.ours:9.4g} {row.unit:<3}{row.reference:9.4g} {row.unit:<3}"
        f"{row.against:<32}ratio {row.ratio:<8.3g}target {target:<14}{'' if row.met else 'MISSED'}"
    )


def machine() -> str:
    hardware = f"{os.cpu_count()} cores ({platform.machine()}), {psutil.virtual_memory().total / 2**30:.0f} GiB"
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES)
    return f"{hardware}, {platform.system()}, Python {platform.python_version()}\n{versions}\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts, table = parser.parse_args().parts, []
    for part in parts or PARTS:
        for row in import_module(f"benchmarks.speed.{part}").rows():
            print(line(row), flush=True)
            table.append(asdict(row) | {"ratio": row.ratio, "met": row.met})
    if not parts:
        pd.DataFrame(table).to_csv(RESULTS / "speed.csv", index=False, float_format="%.4g")
        (RESULTS / "speed_machine.txt").write_text(machine(), encoding="utf-8")


if __name__ == "__main__":
    main()

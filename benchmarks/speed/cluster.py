"""Sort a panel that is larger than a local cluster's memory, then again while a worker is killed."""

import os
import tempfile
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from distributed import Client, LocalCluster

from benchmarks.speed import Row, best_time
from benchmarks.speed.jobs import JOBS, stock_frame

WORKERS, WORKER_MEGABYTES, FILES = 2, 1400, 120


def write_panel(folder: Path) -> tuple[float, np.ndarray]:
    """Write Parquet files that each hold some stocks' whole histories. Returns the megabytes and the right answer."""
    frame = stock_frame(16, signals=1)
    for number, part in enumerate(np.array_split(np.arange(len(frame)), FILES)):
        frame.iloc[part].to_parquet(folder / f"part-{number:03}.parquet", index=False)
    return frame.memory_usage().sum() / 1e6, JOBS["deciles"](frame).to_numpy()


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "panel")
        folder.mkdir()
        size, expected = write_panel(folder)
        cluster = LocalCluster(
            n_workers=WORKERS, threads_per_worker=1, memory_limit=f"{WORKER_MEGABYTES}MB", host="127.0.0.1",
            dashboard_address=None, local_directory=scratch, silence_logs="ERROR",
        )  # fmt: skip
        with cluster, Client(cluster) as client:
            calm, found = best_time(partial(JOBS["deciles"], folder), 1)
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)
            yield Row("cluster", "workers' memory", WORKERS * WORKER_MEGABYTES, "the panel", size, "MB", at_most=1)

            victim = psutil.Process(min(client.run(os.getpid).values()))
            threading.Timer(calm / 2, victim.kill).start()
            troubled, found = best_time(partial(JOBS["deciles"], folder), 1)
            assert not victim.is_running(), "the sort ended before the worker was killed"
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)
            yield Row("cluster", "deciles, with a worker killed halfway", troubled, "no loss", calm, "s")

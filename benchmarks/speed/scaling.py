"""Peak memory, and what ten times the rows do to time and memory."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from benchmarks.speed import Row, best_time
from benchmarks.speed.jobs import JOBS, stock_frame
from benchmarks.speed.peers import kernel_fit, kernel_frame


def peak_megabytes(job: Callable[[], Any]) -> float:
    """The most that the job holds at once. NumPy, pandas and numba all report their arrays to `tracemalloc`."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows() -> Iterator[Row]:
    frames = stock_frame(), stock_frame(10)
    for name, job in JOBS.items():
        small, large = (partial(job, job.input(frame)) for frame in frames)
        times = best_time(small)[0], best_time(large)[0]
        peaks = peak_megabytes(small), peak_megabytes(large)
        size = job.input(frames[0]).memory_usage().sum() / 1e6
        yield Row("memory", name, peaks[0], "the columns that it reads", size, "MB", at_most=2)
        yield Row("ten times the rows", f"{name}, time", times[1], "the usual panel", times[0], "s", at_most=13)
        yield Row("ten times the rows", f"{name}, memory", peaks[1], "the usual panel", peaks[0], "MB", at_most=11)
    frame = kernel_frame()
    kernel_fit(frame)
    peak, size = peak_megabytes(partial(kernel_fit, frame)), frame.memory_usage().sum() / 1e6
    yield Row("memory", "kernel_factors", peak, "the columns that it reads", size, "MB", at_most=2)

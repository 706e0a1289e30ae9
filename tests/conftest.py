"""Real data are optional for a user and required in CI."""

import os
from pathlib import Path

import pytest

# Tests run side by side, so each keeps to one BLAS thread; figures need no screen.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def no_data():
    """Call this when a test cannot go on without the public data."""

    def stop():
        reason = "needs the public data: set PORTSORT_DATA to their folder (see CONTRIBUTING.md)"
        (pytest.fail if os.environ.get("PORTSORT_REQUIRE_DATA") else pytest.skip)(reason)

    return stop


@pytest.fixture(scope="session")
def data_folder(no_data):
    """The folder that PORTSORT_DATA names."""
    folder = os.environ.get("PORTSORT_DATA")
    if not folder or not Path(folder).is_dir():
        no_data()
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")

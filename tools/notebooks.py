"""Find and run the notebooks, for the edit loop and for the tests."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def all_notebooks() -> list[Path]:
    """Every notebook under nbs/, in path order."""
    return sorted(path for path in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def program(name: str) -> str:
    """The path of a command in the running environment, which need not be activated."""
    return str(Path(sys.executable).with_name(name))


def run_notebook(path: Path, *, save: bool = False) -> subprocess.CompletedProcess[str]:
    """Run one notebook in a process of its own, with empty caches, and capture what it prints."""
    with tempfile.TemporaryDirectory() as scratch:
        # numba's cache of a notebook's own functions lives under these folders, and goes stale when a cell changes.
        fresh = {name: str(Path(scratch, name)) for name in ("IPYTHONDIR", "XDG_CACHE_HOME")}
        fonts = {"MPLCONFIGDIR": os.environ.get("MPLCONFIGDIR", str(ROOT / "build" / "matplotlib"))}
        command = [program("nbdev-test"), str(path), *(["--save"] if save else [])]
        return subprocess.run(command, cwd=ROOT, env=os.environ | fresh | fonts, capture_output=True, text=True)

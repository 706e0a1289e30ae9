"""Make the students' copies: every chapter, and the problem sets without solutions. Usage: python -m tools.course"""

import json
import re
import sys
from pathlib import Path
from typing import Any

from tools.notebooks import ROOT, all_notebooks

SOLUTION = re.compile(r"^( *)# BEGIN SOLUTION\n.*?^ *# END SOLUTION$", re.MULTILINE | re.DOTALL)


def student_cell(cell: dict[str, Any]) -> dict[str, Any]:
    """A cell without its solution or its output."""
    text = "".join(cell["source"])
    if cell["cell_type"] == "markdown":
        return cell | {"source": "*Your answer here.*"} if text.startswith("**Solution.**") else cell
    text = SOLUTION.sub(r'\1raise NotImplementedError("your answer goes here")', text)
    if "SOLUTION" in text:
        raise SystemExit(f"BEGIN SOLUTION and END SOLUTION do not pair up in this cell:\n{text}")
    return cell | {"source": text, "outputs": [], "execution_count": None}


def student_copy(path: Path) -> bytes:
    """A file as a student gets it."""
    content = path.read_bytes()
    if path.suffix != ".ipynb" or b"BEGIN SOLUTION" not in content:
        return content
    notebook = json.loads(content)
    return json.dumps(notebook | {"cells": [student_cell(cell) for cell in notebook["cells"]]}, indent=1).encode()


def main(folder: Path) -> None:
    """Keep the repository's layout, so that links and the tables that chapters read are where they were."""
    tables = (path for path in (ROOT / "benchmarks" / "results").rglob("*") if path.is_file())
    copies = {folder / path.relative_to(ROOT): path for path in [*all_notebooks(), *ROOT.glob("nbs/*/*.qmd"), *tables]}
    missing = [target for target in copies if not target.exists()]
    for target in missing:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(student_copy(copies[target]))
    print(f"Wrote {len(missing)} files to {folder}, and kept {len(copies) - len(missing)} that were there.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "handouts")

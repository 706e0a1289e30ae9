"""The replication scorecard: the four papers' own tables, gathered on one page."""

import json
import re

from tools.notebooks import ROOT

PAPERS = {
    "characteristics": "Characteristic-sorted portfolios",
    "betas": "Beta-sorted portfolios",
    "kernel": "Kernel factors",
    "selection": "Forward-selection Fama-MacBeth",
}
HEAD = """---
title: Replication scorecard
description: Every table and figure of the four papers, and how far we got with it.
---

- **Reproduced on real data**: we ran it on public data that match the paper's, and print our figure beside theirs.
- **Run on other data**: the same procedure on a simulation or on other real data. The published numbers are not checked.
- **Needs CRSP**: the code runs on a simulated CRSP export, and unchanged on yours. The published numbers were not
  reproduced, because CRSP is licensed.
"""


def scorecard(folder: str) -> str:
    """The text under the "Scorecard" heading of a paper's first page, with its links made to work from the guide."""
    cells = json.loads((ROOT / "nbs" / folder / "index.ipynb").read_text(encoding="utf-8"))["cells"]
    (text,) = (text for cell in cells if (text := "".join(cell["source"])).startswith("## Scorecard"))
    return re.sub(r"\]\((?=\w+\.ipynb)", f"](../{folder}/", text.removeprefix("## Scorecard"))


def scorecard_page() -> str:
    """The whole page."""
    return HEAD + "".join(f"\n## {title}\n{scorecard(folder)}\n" for folder, title in PAPERS.items())

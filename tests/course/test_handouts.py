"""The students' copies hold no solution, their checks fail until answered, and the sliders move."""

import json
import re

import pytest

from tools import course
from tools.notebooks import ROOT

FOLDER = ROOT / "nbs" / "course"
PROBLEM_SETS = sorted(path for path in FOLDER.glob("*.ipynb") if path.stem not in ("index", "sliders"))


def sources(content, kind):
    return ["".join(cell["source"]) for cell in json.loads(content)["cells"] if cell["cell_type"] == kind]


@pytest.mark.parametrize("path", PROBLEM_SETS, ids=lambda path: path.stem)
def test_a_copy_holds_no_solution(path):
    original, copy = path.read_bytes(), course.student_copy(path)
    text = "\n".join(sources(copy, "code") + sources(copy, "markdown"))
    solutions = [cell.split("BEGIN SOLUTION")[1] for cell in sources(original, "code") if "BEGIN SOLUTION" in cell]
    assert len(solutions) >= 3 and not re.search(r"\*\*Solution|SOLUTION", text)
    assert not [solution for solution in solutions if max(solution.splitlines(), key=len) in text]
    assert not any(cell.get("outputs") for cell in json.loads(copy)["cells"])


@pytest.mark.parametrize("path", PROBLEM_SETS, ids=lambda path: path.stem)
def test_every_check_fails_until_answered(path, data_folder):
    cells, scope = sources(course.student_copy(path), "code"), {}
    assert sum(cell.startswith("# Check") for cell in cells) >= 3
    for cell in cells:
        if cell.startswith("# Check") or "\nraise NotImplementedError" in f"\n{cell}":
            with pytest.raises((NotImplementedError, NameError)):
                exec(cell, scope)
        else:
            exec(cell, scope)


def test_answers_are_never_overwritten(tmp_path):
    course.main(tmp_path)
    answers = tmp_path / "nbs" / "course" / "timing.ipynb"
    assert b"NotImplementedError" in answers.read_bytes()
    answers.write_text("my work")
    course.main(tmp_path)
    assert answers.read_text() == "my work"


@pytest.mark.filterwarnings("ignore::portsort.PortsortWarning")
def test_each_slider_redraws_at_both_ends(monkeypatch):
    import matplotlib.pyplot as plt

    titles, scope, widgets = [], {}, []
    monkeypatch.setattr(plt, "show", lambda: titles.append(plt.gca().get_title()))
    for cell in sources((FOLDER / "sliders.ipynb").read_bytes(), "code"):
        if "eval: false" in cell:
            widgets.append(eval(cell, scope))
        else:
            exec(cell, scope)
    assert len(widgets) == 3
    for widget in widgets:
        slider = widget.children[0]
        for setting in (slider.options[0], slider.options[-1]):
            slider.value = setting
            assert str(setting) in titles[-1].split()

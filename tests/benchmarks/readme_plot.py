"""Accuracy against peak memory for every model and peer, drawn from the README's two tables.

python -m tests.benchmarks.readme_plot
"""

import matplotlib
from matplotlib.figure import Figure

from tests.benchmarks.processes import ROOT

PANELS = {
    "F1, wsj-sample": "Phrases: F1 on wsj-sample",
    "Hungarian": "Dependencies: LAS on Hungarian",
}
MEMORY = "Peak MB"


def points(measure):
    """The name, memory and accuracy of each row that has both, in the table with this column."""
    tables = (ROOT / "README.md").read_text("utf-8").split("\n\n")
    [table] = [text for text in tables if text.startswith("|") and f"| {measure} |" in text]
    header, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in table.split("\n")
    )
    for row in (dict(zip(header, cells)) for cells in rows):
        if row[measure] and row[MEMORY]:
            yield row[header[0]], float(row[MEMORY]), float(row[measure])


def main():
    figure = Figure((9, 3.4), layout="constrained")
    for axes, (measure, title) in zip(figure.subplots(1, 2), PANELS.items()):
        last = None
        for name, memory, accuracy in sorted(points(measure), key=lambda point: -point[-1]):
            is_ours = name.startswith("`")
            axes.scatter(memory, accuracy, color="C0" if is_ours else "grey", marker="so"[is_ours])
            is_crowded = last and abs(memory - last[0]) < 60 and abs(accuracy - last[1]) < 1.2
            offset = (6, -11) if is_crowded else (6, 2)
            axes.annotate(name.strip("`*"), (memory, accuracy), offset, textcoords="offset points")
            last = memory, accuracy
        axes.set(title=title, xlabel="peak memory, MB", xlim=(0, 420))
        axes.margins(y=0.1)
        axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "countdb"}):
        figure.savefig(ROOT / "docs" / "accuracy-memory.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()

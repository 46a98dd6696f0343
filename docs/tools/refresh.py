"""Draws the manual's figures again, and runs its notebooks to renew their outputs.

python docs/tools/refresh.py
"""

import inspect
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
from nbclient import NotebookClient

import trunkline
from trunkline import plots

DOCS = Path(__file__).parents[1]
#: The problem, example, options and plot of each figure.
FIGURES = {
    "trunk": ("trunk", "backbone", {}, plots.plot_network),
    "delay": ("delay", "backbone", {}, plots.plot_network),
    "single-path": ("single-path", "backbone", {}, plots.plot_network),
    "budget": ("budget", "backbone", {"budget": 3000}, plots.plot_network),
    "multihour": ("multihour", "backbone-day", {}, plots.plot_hourly_load),
    "design": ("design", "backbone-design", {}, plots.plot_build),
    "protection": ("design", "backbone-design", {"protection": "reroute"}, plots.plot_build),
    "congestion": (
        "congestion",
        "backbone-igp",
        {"routing": "weights", "params": {"changes": 3}, "time_limit": 2},
        plots.plot_utilisation,
    ),
    "sequence": ("sequence", "mesh", {}, plots.plot_blocking),
}


def draw_figures():
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "trunkline"})
    for name, (problem, example, options, plot) in FIGURES.items():
        case = trunkline.read(f"example:{example}")
        figure, ax = plt.subplots(figsize=(6.4, 4.2), layout="constrained")
        takes_case = "case" in inspect.signature(plot).parameters
        plot(trunkline.solve(problem, case, **options), *[case] * takes_case, ax=ax)
        for artist in ax.collections:
            artist.set_urls([None])  # the tooltips of a report
        figure.savefig(DOCS / "figures" / f"{name}.svg", metadata={"Date": None, "Creator": None})


def run_notebooks():
    for path in sorted((DOCS / "examples").glob("*.ipynb")):
        notebook = nbformat.read(path, 4)
        with tempfile.TemporaryDirectory() as folder:
            NotebookClient(notebook, record_timing=False).execute(cwd=folder)
        notebook.metadata.pop("language_info", None)
        nbformat.write(notebook, path)


if __name__ == "__main__":
    draw_figures()
    run_notebooks()

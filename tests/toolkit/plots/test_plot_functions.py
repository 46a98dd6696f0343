"""The public plots: what they draw, read back from the axes."""

import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from report_samples import BACKBONE, awkward, failed, failure_sweep, scale_sweep, solved

import trunkline
from trunkline import Comparison, InputError, plots
from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.plots.layout import positions
from trunkline.plots.text import fonts

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def case_with(source, target, **coordinates):
    nodes = Nodes.of([f"N{i}" for i in range(max(*source, *target) + 1)], **coordinates)
    return Case(nodes, Links.of(source, target), Demands.of([0], [1], [1]))


def test_every_channel_has_a_line_of_its_own(ax):
    result, case = awkward()
    assert plots.plot_network(result, case, ax=ax) is ax
    lines = [c for c in ax.collections[:-1] if isinstance(c, PathCollection)]
    middles = {tuple(path.vertices[1].round()) for collection in lines for path in collection.get_paths()}
    assert len(middles) == len(result.links) == 8
    assert {"no capacity", "empty", "full"} <= set(legend_of(ax))


def test_awkward_names_are_drawn_without_mathtext_or_warnings(ax):
    if fonts(["東京"]) == fonts([]):
        pytest.skip("this Matplotlib has no font for Japanese, and no font of placeholders")
    plots.plot_network(*awkward(), ax=ax)
    plots.plot_bottlenecks(*awkward(), ax=ax.figure.add_subplot())
    ax.figure.savefig(io.BytesIO(), format="png")
    assert {"<script>", r"\$x^\$", "_Łódź", "東京"} <= {text.get_text() for text in ax.texts}


def test_without_axes_a_new_figure_is_opened():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = plots.plot_progress(solved("trunk")[0]).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_progress_names_each_method_that_reported(ax):
    result, _ = solved("trunk")
    plots.plot_progress(
        Comparison((result, failed(result, "broken"), replace(result, method="_mine"))), ax=ax
    )
    assert legend_of(ax) == ["auto", "_mine", "solution", "bound"]
    assert ax.get_ylim()[0] < result.objective < ax.get_ylim()[1]


def test_delay_growth_agrees_with_the_evaluator_at_another_scale(ax):
    case = trunkline.read("example:triangle")
    links = replace(case.links, capacity=np.full(3, 1000.0), delay=np.full(3, 0.002))
    case = replace(case, links=links)
    now, doubled = (trunkline.solve("delay", case, message_length=3, max_hops=1, scale=s) for s in (1, 2))
    scale, delay = plots.plot_delay_growth(now, ax=ax).lines[0].get_data()
    assert np.interp([1, 2], scale, delay) == pytest.approx([now.objective, doubled.objective], rel=1e-3)
    assert scale[-1] == pytest.approx(1000 / max(link.load for link in now.links), rel=1e-4)


def test_queues_show_each_links_own_delay(ax):
    result, _ = solved("delay")
    dots = plots.plot_queues(result, ax=ax).collections[0].get_offsets()
    assert np.allclose(dots, [(link.details["utilisation"], link.details["delay"]) for link in result.links])


def test_the_blocking_matrix_holds_each_pair(ax):
    result, case = solved("sequence")
    matrix = plots.plot_blocking(result, case, ax=ax).images[0].get_array()
    assert sorted(matrix.compressed()) == pytest.approx(
        sorted(d["blocking"] for d in result.details["demands"])
    )


def test_cost_against_delay_keeps_the_undominated_designs(ax):
    result, _ = solved("budget")
    designs = [{"cost": cost, "delay": delay} for cost, delay in ((3, 1), (1, 5), (2, 6))]
    tariff = replace(result, details={"cost": 1, "budget": 2, "designs": designs})
    assert plots.plot_cost_delay(tariff, ax=ax).lines[0].get_xydata().tolist() == [[1, 5], [3, 1]]


@pytest.mark.parametrize(
    "name", sorted(set(plots.__all__) - {"plot_network", "plot_blocking", "plot_failure_map", "plot_build"})
)
def test_a_plot_with_nothing_to_show_says_so(ax, name):
    of_sweep = name in ("plot_sweep", "plot_failures", "plot_profile")
    getattr(plots, name)(replace(scale_sweep(), rows=()) if of_sweep else failed(awkward()[0], "m"), ax=ax)
    assert len(ax.texts) == 1 and not ax.axison


def test_a_sweep_joins_the_medians_over_seeds(ax):
    plots.plot_sweep(scale_sweep(), ax=ax)
    assert legend_of(ax) == ["auto", r"_mine \$x\$", "bound", "infeasible"]
    assert [[1, 11], [2, 21]] in [line.get_xydata().tolist() for line in ax.lines]
    with pytest.raises(InputError, match="cannot plot 'scales'"):
        plots.plot_sweep(scale_sweep(), "scales", ax=ax)


def test_a_fatal_failure_has_the_longest_bar(ax):
    widths = [bar.get_width() for bar in plots.plot_failures(failure_sweep(), BACKBONE, ax=ax).patches]
    assert widths[0] > 0.2 and widths[1:] == pytest.approx([0.2, 0.01, 0])


@pytest.mark.parametrize(
    "case",
    [
        case_with([0], [1]),
        case_with([0] * 8, range(1, 9)),
        case_with([0, 1, 3, 4], [1, 2, 4, 6]),
        case_with([0, 1, 2], [1, 2, 3], lon=[0] * 4, lat=[0] * 4),
        case_with([0, 1, 1], [1, 2, 3], lon=[1, 2, np.nan, np.nan], lat=[1, 2, np.nan, np.nan]),
        case_with(range(1200), range(1, 1201)),
    ],
    ids=["pair", "star", "islands", "one spot", "some coordinates", "long chain"],
)
def test_a_layout_keeps_nodes_apart(case):
    xy = positions(case)
    assert np.abs(xy).max() == pytest.approx(0.5)
    assert len(np.unique(xy.round(5), axis=0)) == len(case.nodes)


def test_a_pacific_network_stays_in_one_piece():
    tokyo, hawaii, seattle = positions(
        case_with([0, 1], [1, 2], lon=[139.7, -157.9, -122.3], lat=[36, 21, 48])
    )
    assert tokyo[0] < hawaii[0] < seattle[0]

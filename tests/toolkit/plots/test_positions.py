from trunkline.core.case import Case, Demands, Links, Nodes
from trunkline.plots.layout import positions


def test_two_nodes_at_the_very_centre_stay_there():
    nodes = Nodes.of("abcd", lon=[1000, 3000, 2000, 2000], lat=[1000, 3000, 2000, 2000])
    case = Case(nodes, Links.of([0, 1, 2], [2, 3, 3]), Demands.of([0], [1], [1]))
    assert positions(case)[2:].tolist() == [[0, 0], [0, 0]]

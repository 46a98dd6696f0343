import json

from hypothesis import given
from hypothesis import strategies as st

import trunkline
from trunkline.core.result import Route


def test_a_result_of_format_1_opens_whole():
    document = {
        "format": 1, "problem": "trunk", "method": "auto", "status": "optimal", "objective": 12.5, "bound": 12.5,
        "bound_scope": "all paths", "gap": 0.0, "seconds": 0.02, "options": {}, "versions": {}, "added_later": [1],
        "routes": [{"demand": "D1", "links": ["L1", "L4"], "flow": 2.5}],
        "links": [{"id": "L1", "direction": "both", "load": 2.5, "capacity": 10.0, "price": 0.5}],
    }  # fmt: skip
    assert trunkline.Result.from_dict(document).to_dict().items() >= document.items()


names = st.one_of(
    st.sampled_from(["L1", "L2", "a b", "", '", "', "\\", "é", "\n", "\x7f"]), st.text(max_size=3)
)
routes = st.builds(Route, names, st.lists(names, max_size=3).map(tuple), st.floats(0, 1e300))


@given(st.lists(routes, max_size=3), st.sampled_from([1, 400]))
def test_json_in_pieces_is_what_the_library_writes(routes, copies):
    result = trunkline.Result(problem="trunk", method="m", status="feasible", routes=tuple(routes * copies))
    assert result.to_json() == json.dumps(result.to_dict())

import trunkline
from trunkline.report import listings


def test_of_too_many_routes_those_of_the_largest_demands_are_listed(monkeypatch):
    case = trunkline.read("example:backbone")
    result = trunkline.solve("trunk", case, scale=0.1)
    monkeypatch.setattr(listings, "MOST_ROUTES", 3)
    size = dict(zip(case.demands.ids, case.demands.value, strict=True))
    listed = [size[row[0]] for row in listings.routes_listing(result, case).rows]
    assert len(result.routes) > 3
    assert listed == sorted(size.values(), reverse=True)[:3]

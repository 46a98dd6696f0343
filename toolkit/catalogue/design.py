"""The methods of ``design``."""

from trunkline.catalogue.entries import Entry, auto_method

ENTRY = Entry(
    "design",
    "trunkline.core.problems.design:Design",
    "Buy capacity from a price list and route the demands, at least total cost.",
    export="trunkline.models.design:build",
    view="trunkline.report.views.design:VIEW",
    lp_methods=("relax",),
    methods=(auto_method("design", "Searches designs from above while cuts and branching raise the bound."),),
)

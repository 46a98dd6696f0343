"""The methods and parameters of ``design``."""

from trunkline.catalogue.entries import Entry, auto_method, model_method, relaxation_method
from trunkline.core.options import Parameter

_LINKING = Parameter(
    "linking",
    "auto",
    "strong adds flow ≤ demand × open for each demand and channel; auto does for one-way fixed charges",
    choices=("auto", "weak", "strong"),
)

ENTRY = Entry(
    "design",
    "trunkline.core.problems.design:Design",
    "Buy capacity from a price list and route the demands, at least total cost.",
    export="trunkline.models.design:build",
    view="trunkline.report.views.design:VIEW",
    lp_methods=("relax",),
    methods=(
        auto_method("design", "Searches designs from above while cuts and branching raise the bound."),
        model_method("exact", "design:exact", "The textbook MIP.", _LINKING),
        relaxation_method("relax", "design:relax", "The LP relaxation.", _LINKING),
        model_method(
            "round", "design:lp_round", "The LP's routing, each link sized at least cost.", _LINKING
        ),
    ),
)

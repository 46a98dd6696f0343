"""The settings of an SNDlib model, and the code of eight letters that names them, such as U-U-M-N-C-A-N-N."""

import os
import re

from trunkline.core.errors import InputError

#: Each setting's values by their letter, in the order of a code.
LETTERS = {
    "DEMAND_MODEL": {"D": "DIRECTED", "U": "UNDIRECTED"},
    "LINK_MODEL": {"U": "UNDIRECTED", "B": "BIDIRECTED", "D": "DIRECTED"},
    "LINK_CAPACITY_MODEL": {
        "M": "MODULAR_LINK_CAPACITIES",
        "S": "SINGLE_MODULAR_CAPACITIES",
        "E": "EXPLICIT_LINK_CAPACITIES",
        "L": "LINEAR_LINK_CAPACITIES",
    },
    "FIXED_CHARGE_MODEL": {"N": "NO", "Y": "YES"},
    "ROUTING_MODEL": {"C": "CONTINUOUS", "I": "INTEGER", "S": "SINGLE_PATH"},
    "ADMISSIBLE_PATH_MODEL": {"A": "ALL_PATHS", "E": "EXPLICIT_LIST"},
    "HOP_LIMIT_MODEL": {"N": "IGNORE_HOP_LIMITS", "Y": "INDIVIDUAL_HOP_LIMITS"},
    "SURVIVABILITY_MODEL": {
        "N": "NO_SURVIVABILITY",
        "U": "UNRESTRICTED_FLOW_RECONFIGURATION",
        "S": "SHARED_PATH_PROTECTION",
        "P": "ONE_PLUS_ONE_PROTECTION",
    },
}
EXAMPLE = "U-U-M-N-C-A-N-N"

_CODE_LIKE = re.compile(r"\w{1,2}(-\w{0,2})+")


def is_code(model: str, folder: str | os.PathLike[str] = "") -> bool:
    """Tell whether a model is meant as a code, rightly spelt or not. A file of that name in ``folder`` wins."""
    return bool(_CODE_LIKE.fullmatch(model)) and not os.path.isfile(os.path.join(folder, model))


def settings_of(code: str) -> dict[str, str]:
    """Return the settings that a code names, or raise InputError."""
    letters, where = code.upper().split("-"), f"SNDlib model {code}"
    if len(letters) != len(LETTERS):
        raise InputError(
            f"{where}: no such file, and a code has {len(LETTERS)} letters, as in {EXAMPLE}, not {len(letters)}"
        )
    chosen = dict(zip(LETTERS, letters, strict=True))
    if faults := [
        f"{where}: letter {place}, the {key}, must be "
        + " or ".join(f"{allowed} ({value})" for allowed, value in LETTERS[key].items())
        + f", not {letter!r}"
        for place, (key, letter) in enumerate(chosen.items(), 1)
        if letter not in LETTERS[key]
    ]:
        raise InputError(*faults)
    return {key: LETTERS[key][letter] for key, letter in chosen.items()}

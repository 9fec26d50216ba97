"""A detail that follows a load with no stress, such as a pressure, by its pseudo-damage."""

import re
from typing import Any

from fatiguebatch.errors import InputError

_NAME = re.compile(r"\s*pseudo\s*(?::(?:\s*m\s*=)?(.*))?", re.IGNORECASE | re.DOTALL)
_USUAL_SLOPE = 5.0
_OF_STRESS = (
    "modulus",
    "mean_stress",
    "crack",
    "prior_damage",
    "yield_strength",
    "rated_range",
    "design_check",
)


def as_pseudo(table: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any] | None:
    """The keys that make a detail's damage Σ n · rangeᵐ, unless its curve is not "pseudo".

    What the job's defaults say of stress is not for it. Its own `unit` is only a label.
    """
    if not (isinstance(curve := table.get("curve"), str) and (found := _NAME.fullmatch(curve))):
        return None
    try:
        slope = float(found[1] or _USUAL_SLOPE)
    except ValueError:
        slope = 0.0
    if not 1 <= slope <= 20:
        raise InputError(f'write "pseudo:m=5", with a slope from 1 to 20, not {curve!r}.')
    inherited = [key for key in ("unit", "scale", "scf") if table.get(key) == defaults.get(key)]
    own = {key: value for key, value in table.items() if key not in (*_OF_STRESS, *inherited)}
    counting = {"curve": f"basquin:range=1,cycles=1,m={slope:g}", "plausible_stress": 1e300}
    return {"scale": 1.0} | own | counting | {"spectrum": "none"}

"""The settings behind a detail's numbers."""

import json
from dataclasses import MISSING, fields
from typing import Any

from fatiguebatch.report._text import Record
from fatiguebatch.report.sheets.series import rule_of

_UNITS = {"gate": "MPa", "plausible_stress": "MPa", "modulus": "MPa", "offset": "MPa"}
_UNITS |= {f"crack.{key}": "mm" for key in ("initial", "length", "final")}
_UNITS |= {f"crack.{key}": "MPa" for key in ("yield_strength", "residual_stress", "peak_stress")}
_UNITS |= {"crack.toughness": "MPa√m", "crack.charpy": "J", "alerts.crack_depth": "mm"}
_PLAIN_GROUPS = ("stress", "repair", "reading")  # whose keys stand alone in a job file


def settings_of(record: Record) -> list[tuple[str, str]]:
    """The settings, by the names that they have in a job file."""
    settings = dict(record["settings"])
    if settings["crack"]:
        settings["crack"] = _crack_defaults() | settings["crack"]
    settings.pop("prior_damage_given", None)
    if calibrated := settings.get("calibrated"):
        channels = settings["stress"].get("channels") or [record["channel"]]
        settings["calibrated"] = "\n".join(
            f"{channels[one['place']]} from {one['low']:g} to {one['high']:g}" for one in calibrated
        )
    segments = settings.pop("segments") or ()
    flat = {"curve": settings.pop("curve")}
    if segments and record["pseudo_damage"] is None:
        flat["curve's source"] = rule_of(flat["curve"], settings["mean_stress"]).sn_curve.edition
        flat["curve's segments"] = "\n".join(
            f"N = {constant:.4g} / range^{slope:g}, from {lowest:.4g} MPa"
            for lowest, slope, constant in segments
        )
    units = _UNITS
    if record["pseudo_damage"] is not None:
        units = {}
        flat["curve"], settings["plausible_stress"] = record["curve"], None
    flat |= {key: record[key] for key in ("channel", "unit", "modulus")}
    for key, value in settings.items():
        if isinstance(value, dict):
            prefix = "" if key in _PLAIN_GROUPS else f"{key}."
            flat |= {prefix + name: item for name, item in value.items()}
        else:
            flat[key] = value
    flat["fatiguebatch version"] = record["version"]
    return [
        (key, f"{_setting(value)} {units.get(key, '')}".rstrip())
        for key, value in flat.items()
        if value is not None and value != ""
    ]


def _crack_defaults() -> dict[str, Any]:
    """Stored settings leave these out, but the law and the geometry decide a crack's life."""
    from fatiguebatch.fracture import Crack

    return {key.name: key.default for key in fields(Crack) if key.default is not MISSING}


def _setting(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

"""The JSON object of ``fatiguebatch crack``."""

from typing import Any

from fatiguebatch.cli.printing.output import fields_of
from fatiguebatch.studies.crack.findings import Findings
from fatiguebatch.studies.crack.study import CrackStudy


def study_json(study: CrackStudy) -> dict[str, Any]:
    """The shortest life, and then every detail."""
    shortest = study.results[0].outlook
    return {
        "cycles": shortest.cycles_to_critical,
        "hours": shortest.hours_to_critical,
        "results": [_detail_json(study, one) for one in study.results],
        "crack": study.crack,
        "failures": [{"message": line} for line in study.failures],
    }


def _detail_json(study: CrackStudy, one: Findings) -> dict[str, Any]:
    load, outlook = one.load, one.outlook
    required = {key: getattr(study.asked, key) for key in ("required_cycles", "required_hours")}
    on_request = {
        "diagram": one.diagram,
        "two_stage": one.two_stage and fields_of(one.two_stage, "growth"),
        "by_cycle": one.by_cycle,
        "monte_carlo": one.monte_carlo and fields_of(one.monte_carlo, "lives"),
    }
    return {
        "machine": load.machine,
        "detail": load.detail,
        "cycles": outlook.cycles_to_critical,
        "hours": outlook.hours_to_critical,
        "critical_size": outlook.critical_size,
        "ended_by": outlook.ended_by,
        "inspection_cycles": outlook.inspection_cycles,
        "inspection_hours": outlook.inspection_hours,
        "toughness": one.toughness,
        "plane_strain_size": one.plane_strain_size,
        "inspection_probability": one.inspection_probability,
        "crack": one.crack,
        "flags": outlook.flags,
        "notes": outlook.notes,
        "loading": {
            "source": load.source,
            "cycles": load.loading.cycles,
            "hours": load.loading.hours,
            "max_range": one.max_range,
            "peak_stress": one.peak_stress,
            "flags": load.flags,
        },
        "growth": {key: getattr(outlook, key) for key in ("cycles", "hours", "depths", "lengths")},
        "tolerance": fields_of(one.tolerance) | required,
        **{key: answer for key, answer in on_request.items() if answer},
    }

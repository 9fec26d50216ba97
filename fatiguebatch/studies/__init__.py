"""What a command works out, in one call. Keyword arguments are named as its options are."""

from typing import TYPE_CHECKING

from fatiguebatch.base.lazy import lazy_exports

if TYPE_CHECKING:
    from fatiguebatch.studies.calibrate.study import calibrate_gauge
    from fatiguebatch.studies.case_file import check_case
    from fatiguebatch.studies.count.study import count_cycles
    from fatiguebatch.studies.crack.growth_tests import fit_growth_test
    from fatiguebatch.studies.crack.study import study_crack
    from fatiguebatch.studies.curves.study import study_curves
    from fatiguebatch.studies.fit.study import study_spectra
    from fatiguebatch.studies.init.new_job import write_job
    from fatiguebatch.studies.log_conversion import convert_logs
    from fatiguebatch.studies.log_survey import inspect_log

__all__ = [
    "calibrate_gauge",
    "check_case",
    "convert_logs",
    "count_cycles",
    "fit_growth_test",
    "inspect_log",
    "study_crack",
    "study_curves",
    "study_spectra",
    "write_job",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "calibrate_gauge": "calibrate.study",
        "check_case": "case_file",
        "convert_logs": "log_conversion",
        "count_cycles": "count.study",
        "fit_growth_test": "crack.growth_tests",
        "inspect_log": "log_survey",
        "study_crack": "crack.study",
        "study_curves": "curves.study",
        "study_spectra": "fit.study",
        "write_job": "init.new_job",
    },
)

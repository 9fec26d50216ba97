"""Published crack growth constants, in the units and the layout of their sources."""

# SSAB Sheet Steel Handbook, 4.7.3 and Fig. 4.7.6: n, then C by percentile, in 1e-12 m/cycle for
# ΔK in MPa√m. The figure has four tests of DOMEX 355 YP. Its row for S235JR is left out: as
# printed, that steel would crack some seventy times more slowly than all the others.
SSAB: dict[str, tuple[float, dict[str, float]]] = {
    "all": (3.0, {"mean": 3.9, "95": 12.2, "99.5": 23.4}),
    "docol-350": (3.34, {"mean": 0.98, "95": 1.3, "99.5": 1.6}),
    "docol-500yp": (3.39, {"mean": 0.70, "95": 0.95, "99.5": 1.1}),
    "docol-800": (2.82, {"mean": 5.3, "95": 6.9, "99.5": 8.0}),
    "domex-355yp-1": (3.42, {"mean": 0.56}),
    "domex-355yp-2": (2.98, {"mean": 3.8}),
    "domex-355yp-3": (2.89, {"mean": 5.2}),
    "domex-355yp-4": (2.39, {"mean": 29.0}),
    "dc04": (4.19, {"mean": 0.091, "95": 0.14, "99.5": 0.18}),
    "s355n": (3.33, {"mean": 0.85}),
    "ss2142": (3.14, {"mean": 2.4}),
}

# Everything below is in mm/cycle and N/mm^1.5.

# PD 6493:1991, n = 3. The threshold falls linearly from R = 0 to R = 0.5, and is level outside.
PD6493 = {"air": 3e-13, "seawater": 2.3e-12}
PD6493_THRESHOLDS = (170.0, 63.0)
STEEL_MODULUS = 207_000.0

# BS 7910, the simple law: upper bounds, n = 3.
BS7910_SIMPLE = {"air": 5.21e-13, "marine": 2.3e-12}

# BS 7910, the two-stage law. A stage is (mean C, mean + 2 SD C, n). An environment has stages A
# and B for R < 0.5, then A and B for R ≥ 0.5. "marine" is free corrosion; "cp850" and "cp1100"
# are cathodic protection at -850 and -1100 mV.
_AIR_A_LOW = (1.21e-26, 4.37e-26, 8.16)
_AIR_A_HIGH = (4.80e-18, 2.10e-17, 5.10)
BS7910_TWO_STAGE = {
    "air": (
        (_AIR_A_LOW, (3.98e-13, 6.77e-13, 2.88)),
        (_AIR_A_HIGH, (5.86e-13, 1.29e-12, 2.88)),
    ),
    "marine": (
        ((3.0e-14, 8.55e-14, 3.42), (1.27e-7, 1.93e-7, 1.30)),
        ((5.37e-14, 1.72e-13, 3.42), (5.67e-7, 7.48e-7, 1.11)),
    ),
    "cp850": (
        (_AIR_A_LOW, (5.16e-12, 1.32e-11, 2.67)),
        (_AIR_A_HIGH, (6.0e-12, 2.02e-11, 2.67)),
    ),
    "cp1100": (
        (_AIR_A_LOW, (5.51e-8, 9.24e-8, 1.40)),
        (_AIR_A_HIGH, (5.25e-8, 1.02e-7, 1.40)),
    ),
}

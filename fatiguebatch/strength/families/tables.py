"""The constants of the design codes. Stresses are ranges in MPa; logarithms are to base 10."""

from typing import NamedTuple

# BSK, as given in the SSAB Sheet Steel Handbook, 4.6.2.

BSK_CLASSES = (35, 40, 45, 50, 56, 63, 71, 80, 90, 100, 112, 125, 140, 156, 175, 195, 215)
BSK_SLOPES: dict[float, float] = {125: 3.14, 140: 3.29, 156: 3.45, 175: 3.64, 195: 3.84}
BSK_RANGE_AT_1E3 = 1410.0  # where the curves of class 112 and above meet
BSK_THICKNESS_EXPONENTS = {"fillet": 0.15, "butt": 0.10, "spot": 0.0, "none": 0.0}  # 4.6.7
BSK_STRESS_FACTORS = {"normal": 1.0, "shear": 0.6, "bolt-shear": 0.9}  # 4.6.12
BSK_PARTIAL_FACTORS = {  # Fig. 4.6.25, by the consequences of failure
    "negligible": 1.0,
    "not-very-serious": 1.1,
    "serious": 1.21,
    "very-serious": 1.32,
}


class BS7608Class(NamedTuple):
    """log N = log_mean − d · deviation − slope · log S, at d standard deviations."""

    slope: float
    log_mean: float
    deviation: float


BS7608_1993 = {
    "B": BS7608Class(4.0, 15.3697, 0.1821),
    "C": BS7608Class(3.5, 14.0342, 0.2041),
    "D": BS7608Class(3.0, 12.6007, 0.2095),
    "E": BS7608Class(3.0, 12.5169, 0.2509),
    "F": BS7608Class(3.0, 12.2370, 0.2183),
    "F2": BS7608Class(3.0, 12.0900, 0.2279),
    "G": BS7608Class(3.0, 11.7525, 0.1793),
    "W": BS7608Class(3.0, 11.5662, 0.1846),
    "T": BS7608Class(3.0, 12.6606, 0.2484),
}

BS7608_2014 = {
    **{label: BS7608_1993[label] for label in ("B", "C", "D", "E", "F", "F2", "G")},
    "G2": BS7608_1993["W"],
    "W1": BS7608Class(3.0, 10.9699, 0.0),  # Only the design curve is known.
}

# EN 1993-1-9:2005.

EC3_CATEGORIES = {
    "normal": (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36),
    "shear": (100, 80),
}
EC3_PARTIAL_FACTORS = {  # γMf, by the assessment method and the consequence of failure
    "damage-tolerant": {"low": 1.00, "high": 1.15},
    "safe-life": {"low": 1.15, "high": 1.35},
}

# IIW-1823-07. These are the usual classes for steel; any FAT is accepted.

IIW_CLASSES = EC3_CATEGORIES["normal"]

# The IIW's gain for a treated toe in steel, unconfirmed. Peening is given no more than the others.
TREATMENT_GAIN, HIGHEST_TREATABLE, HIGHEST_TREATED = 1.3, 90, 112
_AT_THE_TOE = "It does nothing for a crack from the root."
TREATMENTS = {
    "ground": _AT_THE_TOE,
    "tig": _AT_THE_TOE,
    "peened": f"{_AT_THE_TOE} It is lost under a high tensile mean, or after a compression beyond "
    "a quarter of the yield strength.",
}


class DNVClass(NamedTuple):
    """log a of each line, in log N = log a − m · log S, and the thickness exponents k."""

    slope: float
    air: float
    cathodic: float
    second: float  # of slope 5, in air and with cathodic protection
    exponent: float
    seawater: float  # free corrosion, of slope 3
    seawater_exponent: float


DNV_2016 = {
    "B1": DNVClass(4, 15.117, 14.917, 17.146, 0.00, 12.436, 0.00),
    "B2": DNVClass(4, 14.885, 14.685, 16.856, 0.00, 12.262, 0.00),
    "C": DNVClass(3, 12.592, 12.192, 16.320, 0.05, 12.115, 0.15),
    "C1": DNVClass(3, 12.449, 12.049, 16.081, 0.10, 11.972, 0.15),
    "C2": DNVClass(3, 12.301, 11.901, 15.835, 0.15, 11.824, 0.15),
    "D": DNVClass(3, 12.164, 11.764, 15.606, 0.20, 11.687, 0.20),
    "E": DNVClass(3, 12.010, 11.610, 15.350, 0.20, 11.533, 0.20),
    "F": DNVClass(3, 11.855, 11.455, 15.091, 0.25, 11.378, 0.25),
    "F1": DNVClass(3, 11.699, 11.299, 14.832, 0.25, 11.222, 0.25),
    "F3": DNVClass(3, 11.546, 11.146, 14.576, 0.25, 11.068, 0.25),
    "G": DNVClass(3, 11.398, 10.998, 14.330, 0.25, 10.921, 0.25),
    "W1": DNVClass(3, 11.261, 10.861, 14.101, 0.25, 10.784, 0.25),
    "W2": DNVClass(3, 11.107, 10.707, 13.845, 0.25, 10.630, 0.25),
    "W3": DNVClass(3, 10.970, 10.570, 13.617, 0.25, 10.493, 0.25),
}

DNV_2024 = {
    **DNV_2016,
    "B1": DNV_2016["B1"]._replace(cathodic=14.977, second=17.222),
    "B2": DNV_2016["B2"]._replace(cathodic=14.745, second=16.931),
    "C": DNV_2016["C"]._replace(slope=3.5, air=13.640, cathodic=13.431, second=16.615),
    "C1": DNV_2016["C1"]._replace(slope=3.5, air=13.473, cathodic=13.264, second=16.377),
    "C2": DNV_2016["C2"]._replace(slope=3.5, air=13.301, cathodic=13.091, second=16.130),
}

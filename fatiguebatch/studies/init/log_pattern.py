"""From the files in a folder to a job file's pattern, with ``{machine}`` in its likely place."""

import re
from collections import Counter
from collections.abc import Sequence

_LOG_SUFFIX = re.compile(
    r"(?:\.(?:parquet|pq|feather|arrow|npy|csv|tsv|txt|dat|asc|lvm|xlsx|rsp|rpc|tim|tdms|mf4|mdf"
    r"|raw|bin|d7d|dxd|mat|h5|hdf5)(?:\.(?:gz|zip|bz2|xz))?|\.zip)$",
    re.IGNORECASE,
)
_DATE = re.compile(r"(?:year|month|day|date|hour)=.*|20[0-3]\d(?:[-_.]?\d\d){0,2}|[0-3]\d")
_NAME_AND_DATE = re.compile(r"(.+?)([-_ ]\d{4}-\d\d-\d\d).*|(.+?)(_\d{8})(?:\D.*)?", re.DOTALL)
_NOT_MACHINES = ("log", "logs", "data", "raw", "measurements")


def log_suffix(path: str) -> str | None:
    """Such as ``.csv.gz``, if a file is named as logs are."""
    match = _LOG_SUFFIX.search(path)
    is_readme = path.rpartition("/")[2].lower().startswith("readme")
    return match[0].lower() if match and not is_readme else None


def literal(path: str) -> str:
    """A pattern for a path. Patterns have no escapes, so a special sign is matched by ``?``."""
    return re.sub(r"[*{}\\\ud800-\udfff]|^~", "?", path)


def pattern_for(paths: Sequence[str]) -> str:
    """A pattern for the commonest kind of log among relative paths.

    One kind only, since a Parquet file beside a text file is usually its copy.
    """
    kinds = Counter(str(log_suffix(path)) for path in paths)
    suffix = max(kinds, key=lambda kind: (kinds[kind], kind == ".parquet", kind))
    files = [path.split("/") for path in paths if log_suffix(path) == suffix]
    in_folders = [parts for parts in files if len(parts) > 1]
    files = in_folders if 2 * len(in_folders) >= len(files) else [p for p in files if len(p) == 1]
    depth = min(map(len, files)) - 1
    names = [{parts[level] for parts in files} for level in range(depth)]
    levels = list(map(_level, names))
    fixed = [at for at, level in enumerate(levels) if not level.endswith("*")]
    name = "*"
    if (at := _machine_level(names)) is not None:
        levels[at] = levels[at].removesuffix("*") + "{machine}"
    elif named := _machine_in_names([parts[-1][: -len(suffix)] for parts in files], "*" in levels):
        name = named
    elif fixed and levels[fixed[-1]].casefold() not in _NOT_MACHINES:
        levels[fixed[-1]] = "{machine}"  # The only machine so far.
    deeper = ["**"] if any(len(parts) > depth + 1 for parts in files) else []
    return "/".join([*levels, *deeper, name + suffix])


def _level(names: set[str]) -> str:
    """The pattern for the folders at one depth."""
    key = min(names).partition("=")[0]
    if all(name.startswith(f"{key}=") for name in names):  # Hive-style, as in ``machine=EX-101``.
        return literal(key) + "=*"
    return "*" if len(names) > 1 or _are_dates(names) else literal(min(names))


def _are_dates(names: set[str]) -> bool:
    return all(map(_DATE.fullmatch, names))


def _machine_level(levels: Sequence[set[str]]) -> int | None:
    """The folders that say ``machine=``, or else the first that differ and are not dates."""
    for at, names in enumerate(levels):
        if all(name.startswith("machine=") for name in names):
            return at
    differing = [at for at, names in enumerate(levels) if len(names) > 1 or "=" in min(names)]
    # Two digits number a month only below a year.
    years = [at for at, names in enumerate(levels) if _are_dates(names) and len(min(names)) > 2]
    dates = [at for at in differing if years and at >= years[0] and _are_dates(levels[at])]
    return next((at for at in differing if at not in dates), None)


def _machine_in_names(stems: Sequence[str], in_dated_folders: bool) -> str | None:
    """The pattern for names such as ``EX-101_2025-03-04``, or ``2025-03-04/EX-101``."""
    matches = [match for match in map(_NAME_AND_DATE.fullmatch, stems) if match]
    shapes = {re.sub(r"\d", "?", match[2] or match[4]) for match in matches}
    machines = {match[1] or match[3] for match in matches}
    if len(matches) == len(stems) and len(shapes) == 1 and len(machines) > 1:
        return f"{{machine}}{shapes.pop()}*"
    are_names = all(re.match(r"[^\W\d]", stem) for stem in stems)
    return (
        "{machine}" if in_dated_folders and are_names and 1 < len(set(stems)) < len(stems) else None
    )

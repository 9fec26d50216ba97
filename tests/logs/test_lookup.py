import pytest

from fatiguebatch import InputError, LogError
from fatiguebatch.logs import ReadOptions, find_channel, open_log
from tests.logs.reading import saved


@pytest.fixture
def log(tmp_path):
    text = "time (s),Boom Foot (MPa),p (bar),p (psi),state\n0.0,1,2,3,dig\n0.5,4,5,6,dig\n"
    with open_log(saved(tmp_path, text)) as opened:
        yield opened


@pytest.mark.parametrize("wanted", ["Boom Foot", " boom  foot", "BOOM_FOOT [MPa]", "2", 2])
def test_a_channel_by_name_or_number(wanted, log):
    assert find_channel(log, wanted).header == "Boom Foot (MPa)"


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("boom fot", "Did you mean 'Boom Foot'"),
        ("p", "could be 'p .bar.'"),
        ("state", "is text"),
        (1, "is time"),
        (9, "no channel 9"),
    ],
)
def test_a_channel_that_is_not_found(wanted, message, log):
    with pytest.raises(LogError, match=message):
        find_channel(log, wanted)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("sample_rate", 0),
        ("sample_rate", float("nan")),
        ("time_column", 0),
        ("time_unit", "weeks"),
        ("timezone", "Mars/Olympus"),
        ("date_order", "dym"),
        ("decimal", ";"),
        ("delimiter", "ab"),
        ("encoding", "rot13"),
        ("header_line", -1),
    ],
)
def test_a_wrong_option_is_named(key, value):
    with pytest.raises(InputError, match=key):
        ReadOptions(**{key: value})

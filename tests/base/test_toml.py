from dataclasses import dataclass, field

import pytest
from pydantic import BaseModel, Field

from fatiguebatch import InputError
from fatiguebatch.base.toml import read_toml, validate

TEXT = 'title = "Länk 90°"\n[load]\nrange = 1.5\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"title": "Länk 90°", "load": {"range": 1.5}}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'files = "C:\Users\logs"', "Windows path"),
        ("curve = “bsk:71”", "curly quotes"),
        ("scale = 1,5", "decimal point"),
        ("kappa = 1/3", "as a decimal"),
        ("gate = 5 MPa", "without its unit"),
        ("unit = MPa", "between quotes"),
        ("on = True", "small letters"),
        ("low = −5", "hyphen"),
        ("list = [1,", "Invalid value"),
    ],
)
def test_a_syntax_error_names_the_file_the_line_and_the_cure(tmp_path, line, hint):
    (tmp_path / "a.toml").write_text(f"a = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"a\.toml, line 2: .*{hint}"):
        read_toml(tmp_path / "a.toml")


def test_what_is_not_a_text_file_is_refused(tmp_path):
    (tmp_path / "binary.toml").write_bytes(b"a = 1\n\x81\xff")
    with pytest.raises(InputError, match="line 2: this is not text"):
        read_toml(tmp_path / "binary.toml")
    for path in (tmp_path, tmp_path / "absent.toml"):
        with pytest.raises(InputError, match="cannot be read"):
            read_toml(path)


@dataclass(frozen=True)
class Gauge:
    scale: float
    channel: int | str = 1
    weights: tuple[float, ...] = ()

    def __post_init__(self):
        if self.scale == 0:
            raise InputError("the scale cannot be zero.")


@dataclass(frozen=True)
class PlainJob:
    gauges: dict[str, Gauge] = field(default_factory=dict)
    spare: Gauge | None = None
    report: bool = True


class PydanticJob(BaseModel):
    gauges: dict[str, Gauge] = {}
    spare: Gauge | None = None
    report: bool = True
    limit: float = Field(1.0, alias="yield")


@pytest.mark.parametrize("model", [PlainJob, PydanticJob])
class TestValidate:
    def test_nested_tables_become_models(self, model):
        job = validate(model, {"gauges": {"a": {"scale": 2, "weights": [1]}}, "report": False}, "")
        assert (job.gauges, job.report) == ({"a": Gauge(2.0, 1, (1.0,))}, False)

    @pytest.mark.parametrize(
        ("gauge", "message"),
        [
            ({"scale": 1, "chanel": 2}, "a.chanel: unknown key. Did you mean 'channel'?"),
            ({"scale": True}, "a.scale: must be a number, not true."),
            ({"scale": float("nan")}, "a.scale: must be a finite number, not nan."),
            ({"scale": "big"}, "a.scale: must be a number, not 'big'."),
            ({"scale": 1, "weights": [1, False]}, "a.weights[2]: must be a number, not false."),
            ({"scale": 1, "channel": []}, "a.channel: must be a whole number, not []."),
            ({"scale": 0}, "a: the scale cannot be zero."),
            ({}, "a.scale: is missing."),
            (3, "a: must be a table, not 3."),
        ],
    )
    def test_a_problem_names_the_file_and_the_key(self, model, gauge, message):
        with pytest.raises(InputError) as caught:
            validate(model, {"gauges": {"a": gauge}}, "job.toml", ("top",))
        assert str(caught.value) == f"job.toml: top.gauges.{message}"

    def test_all_problems_are_told_at_once(self, model):
        with pytest.raises(InputError, match=r"(?s)2 problems.*spare\.scal: .*spare\.scale: is m"):
            validate(model, {"spare": {"scal": 1}}, "job.toml")


def test_a_key_may_be_an_alias():
    assert validate(PydanticJob, {"yield": 355}, "job.toml").limit == 355


def test_a_file_that_is_not_utf8_is_noted(tmp_path, caplog):
    (tmp_path / "case.toml").write_bytes('\ntitle = "Стрела"'.encode("cp1251"))
    read_toml(tmp_path / "case.toml")
    assert "case.toml, line 2: the text is not UTF-8" in caplog.text

import re

import pytest


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        (["transverse", "attachments"], {"39", "40"}),
        (["BOX girder"], {"45"}),
        (["plug"], {"61"}),
        (["04"], {"4"}),
        (["b15"], {"b15"}),
        (["rivet"], set()),
    ],
)
def test_every_word_must_match(cli_json, words, numbers):
    assert {joint["number"] for joint in cli_json("joints", *words)["joints"]} == numbers


def test_a_joint_is_shown_with_both_classes_and_its_remark(cli):
    shown = cli("joints", 15, "WB").stdout
    assert re.search(r"15 +WB +71 +90 +Butt weld", shown)
    assert "two steps lower" in shown


def test_without_words_all_are_listed(cli, cli_json):
    listed = re.findall(r"^b?\d+ ", cli("joints").stdout, re.MULTILINE)
    assert len(listed) == len(cli_json("joints")["joints"]) > 100


def test_no_match_is_said(cli):
    assert "No joint matches" in cli("joints", "rivet").stdout

"""``fatiguebatch joints``: search the BSK joint catalogue."""

from dataclasses import asdict

import click

from fatiguebatch.cli.printing.output import json_option, print_json, print_table, say


@click.command("joints")
@click.argument("words", nargs=-1)
@json_option
def command(words: tuple[str, ...], as_json: bool) -> None:
    """Find the BSK class of a joint.

    BSK is the Swedish steel code.
    Lists the joints of the SSAB Sheet Steel Handbook, Fig. 4.6.27, that match all the WORDS.
    WC, WB and WA are weld quality levels, from lowest to highest.

    \b
    Examples:
      fatiguebatch joints transverse attachment
      fatiguebatch joints 10 WB
    """
    from fatiguebatch.design.joints import find_joints

    found = find_joints(" ".join(words))
    if as_json:
        print_json({"joints": [asdict(joint) for joint in found]})
        return
    if not found:
        say("No joint matches. Without words, the command lists them all.")
        return
    print_table(
        ("Joint", "Quality", "Class", "Along weld", "Description"),
        [(j.number, j.quality, j.joint_class, j.parallel_class, j.description) for j in found],
    )
    say()
    for number, remark in {joint.number: joint.remark for joint in found if joint.remark}.items():
        say(f"{number}: {remark}")
    say("Confirm the joint and the direction of stress against the drawing in Fig. 4.6.27.")

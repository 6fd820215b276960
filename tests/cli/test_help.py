"""Every command takes -h and shows examples, and the real parser accepts each of them."""

import re
import shlex

import pytest
import typer

from monitor.cli import PROGRAM, build_app
from monitor.terminal.examples import EXAMPLES
from simulators import __main__ as simulators


def commands(name, command):
    yield name, command
    for own, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {own}", inner)


COMMANDS = dict(commands(PROGRAM, typer.main.get_command(build_app())))
COMMANDS[simulators.PROGRAM] = typer.main.get_command(simulators.app)


def test_no_example_is_of_a_command_that_has_gone():
    assert set(EXAMPLES) == set(COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples_that_parse(name, capsys, monkeypatch):
    for command in COMMANDS.values():
        monkeypatch.setattr(command, "callback", lambda **_: None)
    program = PROGRAM if name.startswith(PROGRAM) else simulators.PROGRAM

    def run(line):
        with pytest.raises(SystemExit) as ended:
            COMMANDS[program].main(shlex.split(line.removeprefix(program)), program)
        out, err = capsys.readouterr()
        assert ended.value.code == 0, err
        return " ".join(out.split())

    shown = run(f"{name} -h")
    assert re.findall(r"<[^ >]+( range)?>|\[x[<>]|\{\w+\}|\[\[[A-Z]", shown) == []
    for rest in EXAMPLES[name]:
        assert f"{name} {rest}".strip() in shown
        run(f"{name} {rest}")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("replay", "replay [OPTIONS] FILE... "),
        ("replay", "--skip-bad-rows Go on"),
        ("replay", "--format table, csv or json How"),
        ("status", "status [OPTIONS] [BENCH/CHANNEL] "),
        ("demo", "--seconds NUMBER from 0 How"),
        ("test start", "--batch TEXT"),
    ],
)
def test_help_says_in_plain_words_what_to_type(cli, command, words):
    assert words in " ".join(cli(*command.split(), "-h").out.split())

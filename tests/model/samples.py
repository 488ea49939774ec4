"""Model files and checks that several test modules share."""

from dataclasses import fields
from pathlib import Path

import pytest

from epidash.model.errors import InputError
from epidash.model.reader import read_model

SIRS = (Path(__file__).parent / "sirs.toml").read_text(encoding="utf-8")
SIR = """\
format = 1
name = "SIR"
infected = ["I"]

[compartments]
S = 0.9
I = 0.1
R = 0

[parameters]
beta = 1.5
gamma = 0.5

[[flow]]
from = "S"
to = "I"
rate = "beta * S * I"

[[flow]]
from = "I"
to = "R"
rate = "gamma * I"
"""


def edited(old, new, text=SIR):
    assert old in text
    return text.replace(old, new, 1)


def meaning(model):
    return {field.name: getattr(model, field.name) for field in fields(model) if field.name != "text"}


def refusal(text):
    with pytest.raises(InputError) as caught:
        read_model(text)
    return caught.value


def marked_line(text):
    """The number of the line that ends in the comment #!."""
    (number,) = (number for number, line in enumerate(text.split("\n"), 1) if line.endswith("#!"))
    return number

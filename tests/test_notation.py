"""Names, formulas and errors in plain text."""

import numpy as np
import pytest

from epidash.model.expression import Apply, evaluate
from epidash.model.reader import read_model
from epidash.notation import plain_formula, plain_name, with_error
from tests.theory.user_models import model_text


def parsed(text):
    return read_model(model_text("", "X=1", "a=0.7 b=1.3 c=2.1", [f">X: {text}"])).written.flows[0].rate


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("sigma2", "σ₂"),
        ("Lambda_b", "Λ_b"),
        ("lambda", "λ"),
        ("R_0^s", "R₀ˢ"),
        ("~R_0", "R̃₀"),
        ("I_star", "I∗"),
        ("betamax", "betamax"),
        ("感染", "感染"),
        ("_", "_"),
        ("x_", "x_"),
    ],
)
def test_names(name, shown):
    assert plain_name(name) == shown


@pytest.mark.parametrize("text", ["a − (b − c)", "a/(b·c)", "(a + b)²", "−a²", "(−a)²", "a^(b^c)", "min(a, b·c)"])
def test_brackets_stand_only_where_needed(text):
    assert plain_formula(parsed(text)) == text


def test_a_formula_read_back_has_the_same_value():
    random, values = np.random.default_rng(1), {"a": 0.7, "b": 1.3, "c": 2.1}

    def tree(depth):
        if depth == 0:
            return ["a", "b", "c", 3.0, -0.5][random.integers(5)]
        operator = str(random.choice(["+", "-", "*", "/", "negate", "^"]))
        if operator in ("negate", "^"):
            return Apply(operator, (tree(depth - 1), *[2.0] * (operator == "^")))
        return Apply(operator, (tree(depth - 1), tree(random.integers(depth))))

    trees = [each for each in (tree(3) for _ in range(200)) if np.isfinite(evaluate(each, values))]
    read_back = [evaluate(parsed(plain_formula(each)), values) for each in trees]
    assert read_back == pytest.approx([evaluate(each, values) for each in trees])


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (-0.28513, 0.0012, "−0.2851 ± 0.0012"),
        (26.534, 0.25, "26.53 ± 0.25"),
        (-0.00001, 0.02, "0.000 ± 0.020"),
        (1.195, 0.0, "1.195"),
        (1.195, None, "1.195"),
        (3.2e-12, 1.1e-12, "3.2e−12 ± 1.1e−12"),
        (None, None, "–"),
    ],
)
def test_errors_set_the_places(value, error, shown):
    assert with_error(value, error) == shown

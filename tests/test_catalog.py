"""The built-in models against their papers."""

import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from epidash import catalog
from epidash.model.errors import InputError
from epidash.theory.assessment import assess
from tests.theory.published import FOUR_PLACES, REFERENCES, SIMULATED_ERRORS, example


def test_every_example_has_reference_values():
    assert {(name, preset) for name in catalog.NAMES for preset in catalog.built_in(name).presets} == set(REFERENCES)


@pytest.mark.parametrize(("model", "preset"), REFERENCES)
def test_reference_values(model, preset):
    found, expected = assess(example(model, preset)), REFERENCES[model, preset]
    assert found.r0 == pytest.approx(expected.r0, abs=FOUR_PLACES)
    assert found.thresholds == pytest.approx(expected.thresholds, abs=FOUR_PLACES)
    assert found.theorem == expected.theorem
    assert found.verdict == ("persistence" if max(expected.growth) > 0 else "extinction")
    assert found.warnings == ()
    for host, growth in zip(found.hosts.values(), expected.growth, strict=True):
        if model == "seiw":
            assert 0 < host.own.stderr <= 0.002
            assert abs(host.own.value - growth) < 4 * math.hypot(host.own.stderr, SIMULATED_ERRORS[preset])
        else:
            assert (host.own.value, host.own.stderr) == (pytest.approx(growth, abs=FOUR_PLACES), 0)


@pytest.mark.parametrize(
    ("model", "preset", "measure", "compartment", "relation", "bound"),
    [
        ("sir", "paper", "average", "I", "=", 0.448125),
        ("sir", "paper", "average", "S", "=", 0.4025),
        ("siqs", "example-6.1b", "growth", "I", "<=", -0.0552),
        ("siqs", "example-6.1b", "average", "S", "=", 10),
        ("siqs", "example-6.1c", "growth", "I", "<=", -0.2449),
        ("siqs", "example-6.2a", "average", "I", ">=", 1.3835),
        ("siqs", "example-6.2a", "average", "Q", ">=", 1.3835 * 0.1 / 0.45),
        ("siqs", "example-6.2b", "average", "I", ">=", 1.3473),
        ("ebola", "example-1", "growth", "I_b", "<=", -1),
        ("ebola", "example-1", "average", "S_h", "=", 100),
        ("ebola", "example-2", "average", "I_h", ">=", 4.3333),
        ("ebola", "example-2", "average", "Q_h", ">=", 2.7857),
        ("ebola", "example-3", "average", "I_b", ">=", 26.5333),
        ("ebola", "example-4", "average", "I_b", ">=", 0.0909),
        ("sivr", "figure-1", "growth", "I", "<=", 0.68 * (0.7582 - 1)),
        ("sivr", "figure-1", "average", "V", "=", 0.8 / (0.35 * 1.65)),
        (
            "sivr",
            "figure-2",
            "average",
            "I",
            ">=",
            1.3 * (0.8 + 0.5 * (math.log(1.35) - 0.35) - 0.6502) / (0.24 * 1.65),
        ),
        ("sivr", "figure-2", "average", "S", ">=", 0.3 / 0.63),
    ],
)
def test_bounds(model, preset, measure, compartment, relation, bound):
    _, claim, value = assess(example(model, preset), None).scope.bound(measure, compartment)
    assert (claim.relation, value) == (relation, pytest.approx(bound, abs=FOUR_PLACES))


def test_the_mean_square_bound():
    found = assess(example("sir", "below-threshold"))
    (theorem,) = found.applying
    assert found.scope.value(theorem.claims[0].bound) == pytest.approx(0.03448, abs=5e-6)


def sir_formulas(p):
    return p.beta / (p.mu + p.gamma), [p.beta - p.mu - p.gamma - p.sigma2**2 / 2]


def siqs_formulas(p):
    full = p.A / p.mu
    x, k = full / (1 + p.b * full + math.sqrt(1 + 2 * p.b * full)), p.mu + p.mu1 + p.delta + p.gamma
    return p.beta * x / k, [p.beta * x - k - (p.sigma * x) ** 2 / 2]


def seiw_formulas(p):
    routes = p.beta_E + p.alpha * p.beta_I / (p.delta + p.gamma + p.mu) + p.xi * p.beta_W / p.eta
    return p.Lambda / (p.mu * (p.alpha + p.mu)) * routes, []


def ebola_formulas(p):
    gain_b, loss_b = p.Lambda_b * p.beta_b / p.mu_b, p.mu_b + p.alpha_b
    gain_h, loss_h = p.Lambda_h * p.beta_h / p.mu_h, p.mu_h + p.alpha_h + p.delta_h + p.gamma_h
    growth = [gain_b - loss_b - p.sigma2**2 / 2, gain_h - loss_h - p.sigma4**2 / 2]
    return max(gain_b / loss_b, gain_h / loss_h), growth


def sivr_formulas(p):
    gain = p.beta * p.Lambda * (p.theta + p.mu + p.rho * p.p) / (p.mu * (p.p + p.theta + p.mu))
    loss = getattr(p, "lambda") + p.mu
    return gain / loss, [gain - loss - p.delta2**2 / 2 + p.nu * (math.log1p(p.q2) - p.q2)]


@pytest.mark.parametrize("formulas", [sir_formulas, siqs_formulas, seiw_formulas, ebola_formulas, sivr_formulas])
def test_r0_and_growth_match_the_formulas_all_over_the_sliders(formulas):
    name, random = formulas.__name__.removesuffix("_formulas"), np.random.default_rng(1)
    for _ in range(50):
        values = {key: random.uniform(q.low, q.high) for key, q in catalog.built_in(name).quantities.items()}
        found, (r0, growth) = assess(example(name, None, values), None), formulas(SimpleNamespace(**values))
        assert found.r0 == pytest.approx(r0, rel=1e-9)
        assert [host.own.value for host in found.hosts.values()] == pytest.approx(growth, rel=1e-9, abs=1e-10)
        assert found.warnings == ()
        assert found.theorem in ("silent", found.verdict) or found.awaits_estimate


@pytest.mark.parametrize(
    ("model", "preset", "theorem", "inside", "outside"),
    [
        ("sir", "below-threshold", "Theorem 2", {"beta": 0.8}, {"beta": 0.801}),
        ("sir", "below-threshold", "Theorem 2", {"sigma1": 0.547}, {"sigma1": 0.548}),
        ("sir", "below-threshold", "Theorem 2", {"sigma2": 1.183}, {"sigma2": 1.184}),
        ("sir", "below-threshold", "Theorem 2", {"sigma3": 1.014}, {"sigma3": 1.015}),
        ("siqs", "example-6.1c", "Theorem 4.1 (I)", {"sigma": 0.631}, {"sigma": 0.632}),
        ("siqs", "example-6.1c", "Theorem 4.1 (I)", {"sigma": 0.402}, {"sigma": 0.401}),
        ("siqs", "example-6.1c", "Theorem 4.1 (II)", {"sigma": 0.632}, {"sigma": 0.631}),
        ("siqs", "theorem-silent", "Theorem 4.1 (II)", {"sigma": 1.119}, {"sigma": 1.118}),
        ("siqs", "example-6.1b", "Theorem 4.1 (I)", {"S": 4}, {"S": 4.01}),
        ("siqs", "example-6.1c", "Theorem 4.1 (II)", {"S": 12}, {"S": 12.01}),
        ("siqs", "example-6.2a", "Theorem 4.2", {"S": 1}, {"S": 0.99}),
        ("siqs", "example-6.2a", "Theorem 5.1", {"S": 16}, {"S": 16.01}),
        ("siqs", "example-6.2a", "Theorem 4.2", {"I": 1e-9}, {"I": 0}),
        ("seiw", "small-noise", "Theorem 3.1", {"E": 0, "I": 0}, {"E": 0, "I": 0, "W": 0}),
        ("seiw", "small-noise", "Theorem 3.1", {"Lambda": 0.74}, {"Lambda": 0.738}),
        ("ebola", "example-1", "Theorem 2 (1)", {"sigma2": 1.415}, {"sigma2": 1.414}),
        ("ebola", "example-1", "Theorem 2 (2)", {"sigma2": 1.414}, {"sigma2": 1.415}),
        ("ebola", "example-1", "Theorem 3 (1)", {"sigma4": 1.871}, {"sigma4": 1.870}),
        ("ebola", "example-1", "Theorem 3 (2)", {"sigma4": 1.870}, {"sigma4": 1.871}),
        ("ebola", "example-3", "Theorem 4", {"sigma4": 3}, {"beta_bh": 0}),
        ("sivr", "figure-1", "Theorem 3", {"rho": 1}, {"rho": 1.01}),
        ("sivr", "figure-2", "Theorem 4", {"rho": 1}, {"rho": 1.01}),
    ],
)
def test_each_condition_ends_where_the_paper_says(model, preset, theorem, inside, outside):
    def applying(values):
        return [each.name for each in assess(example(model, preset, values), None).applying]

    assert theorem in applying(inside)
    assert theorem not in applying(outside)


@pytest.mark.parametrize(
    ("model", "threshold", "verdict"),
    [("seiw", "R0s", "persistence"), ("sivr", "Rjp", "persistence"), ("siqs", "R0s", "extinction")],
)
def test_a_threshold_below_one_proves_nothing(model, threshold, verdict):
    found = assess(example(model, "theorem-silent"))
    assert found.thresholds[threshold] < 1
    assert (found.theorem, found.verdict) == ("silent", verdict)


@pytest.mark.parametrize("name", catalog.NAMES)
def test_every_model_is_described_and_cited(name):
    model = catalog.built_in(name)
    assert model.paper.cite and model.paper.reference and model.warnings == ()
    assert all(q.about and q.low <= q.value <= q.high for q in model.quantities.values())
    assert all(preset.about for preset in model.presets.values())
    for preset in model.presets.values():
        assert preset.from_paper == (preset.name.split("-")[0] in ("paper", "example", "figure"))


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'ebola'"):
        catalog.load("Ebola")


@pytest.mark.parametrize("name", catalog.NAMES)
def test_the_manual_says_whose_each_example_is(name):
    page = (Path(__file__).parents[1] / "docs" / "models.md").read_text(encoding="utf-8")
    section, model = page.split(f"## `{name}`")[1].split("\n## ")[0], catalog.built_in(name)
    for start, from_paper in (("- The paper", True), ("- Ours", False)):
        line = next((line for line in section.splitlines() if line.startswith(start)), "")
        assert re.findall("`(.*?)`", line) == [p.name for p in model.presets.values() if p.from_paper == from_paper]
    assert all(theorem.derived or theorem.name.split(" (")[0] in section for theorem in model.theorems)

"""Reference values of the built-in examples, worked out from the papers' formulas independently of epidash."""

from typing import NamedTuple

from epidash import catalog
from epidash.model.scenario import make_scenario


def example(model, preset=None, values=None, **settings):
    return make_scenario(catalog.built_in(model), preset, values, **settings)


class Reference(NamedTuple):
    r0: float
    thresholds: dict
    growth: tuple  # by host
    theorem: str


def _ebola(r0d, r0r, first, second, growth, theorem):
    return Reference(max(r0d, r0r), {"R0d": r0d, "R0r": r0r, "R0_1": first, "R0_2": second}, growth, theorem)


REFERENCES = {
    ("sir", "paper"): Reference(2.5, {"Rs": 2.4845}, (1.195,), "silent"),
    ("sir", "noise-extinction"): Reference(2.5, {"Rs": 0.8264}, (-0.42,), "silent"),
    ("sir", "below-threshold"): Reference(0.875, {"Rs": 0.7 / 0.805}, (-0.105,), "extinction"),
    ("siqs", "example-6.1a"): Reference(0.9938, {"R0s": 0.9938}, (-0.0033,), "extinction"),
    ("siqs", "example-6.1b"): Reference(0.9938, {"R0s": 0.9068}, (-0.0552,), "extinction"),
    ("siqs", "example-6.1c"): Reference(1.2536, {"R0s": 0.7082}, (-0.2582,), "extinction"),
    ("siqs", "example-6.2a"): Reference(1.5670, {"R0s": 1.5593}, (0.2248,), "persistence"),
    ("siqs", "example-6.2b"): Reference(1.5670, {"R0s": 1.5368}, (0.2189,), "persistence"),
    ("siqs", "theorem-silent"): Reference(3.1339, {"R0s": 0.9281}, (-0.0972,), "silent"),
    ("seiw", "small-noise"): Reference(1.45, {"R0s": 1.3533}, (0.0997,), "persistence"),
    ("seiw", "theorem-silent"): Reference(1.45, {"R0s": 0.7819}, (0.0333,), "silent"),
    ("seiw", "noise-extinction"): Reference(1.45, {"R0s": 0.2891}, (-0.2851,), "silent"),
    ("ebola", "example-1"): _ebola(1.6667, 2.4, 0.7143, 0.9231, (-1, -0.25), "extinction"),
    ("ebola", "example-2"): _ebola(1.6667, 2.4, 0.7143, 2.1818, (-1, 1.625), "persistence"),
    ("ebola", "example-3"): _ebola(1.6667, 2.4, 1.6611, 2.3904, (0.995, 1.745), "persistence"),
    ("ebola", "example-4"): _ebola(1.0341, 34.4234, 1.0294, 34.1661, (0.0325, 22.1881), "persistence"),
    ("sivr", "figure-1"): Reference(0.8600, {"R0_tilde": 0.7582, "Rjp": 0.5901}, (-0.2199,), "extinction"),
    ("sivr", "figure-2"): Reference(1.3506, {"R0_tilde": 1.4996, "Rjp": 1.1920}, (0.2027,), "persistence"),
    ("sivr", "jump-extinction"): Reference(1.3506, {"R0_tilde": 0.7904, "Rjp": 0.5026}, (-0.2678,), "extinction"),
    ("sivr", "theorem-silent"): Reference(1.3506, {"R0_tilde": 1.2626, "Rjp": 0.9550}, (0.0486,), "silent"),
}
SIMULATED_ERRORS = {"small-noise": 0.0001, "theorem-silent": 0.0002, "noise-extinction": 0.0003}  # of seiw's λ
FOUR_PLACES = 5.1e-5

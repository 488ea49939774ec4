"""Small models and statistical assertions that the engine's tests share."""

from functools import cache

import numpy as np

from epidash.catalog import built_in
from epidash.engine.block import make_job
from epidash.engine.kernel import STATE
from epidash.engine.lanes import LANES
from epidash.engine.simulate import simulate
from epidash.model.reader import read_model
from epidash.model.scenario import make_scenario

Z = 4.0  # standard errors; a right method strays this far once in 16,000 comparisons
P_VALUE = 1e-4


def toml_table(entries):
    return "{ " + ", ".join(f"{key} = {value!r}" for key, value in entries.items() if value is not None) + " }"


def model_of(start, flows=(), noise=None, jumps=(), parameters=None, infected=()):
    """A flow is (source, target, rate) or (source, target, rate, noise); a jump is (rate, sizes)."""
    flow_tables = [toml_table(dict(zip(("from", "to", "rate", "noise"), flow, strict=False))) for flow in flows]
    jump_tables = [f"{{ rate = {rate!r}, size = {toml_table(sizes)} }}" for rate, sizes in jumps]
    return read_model(
        f"""format = 1
        infected = {list(infected)}
        compartments = {toml_table(start)}
        parameters = {toml_table(parameters or {})}
        noise = {toml_table(noise or {})}
        flow = [{", ".join(flow_tables)}]
        jump = [{", ".join(jump_tables)}]"""
    )


def run_of(model, preset=None, values=None, *, keep=0, level=0.0, **settings):
    model = built_in(model) if isinstance(model, str) else model
    return simulate(make_scenario(model, preset, values, **settings), keep=keep, level=level)


@cache
def long_run(name, preset, t_end, paths=512):
    return run_of(name, preset, t_end=t_end, paths=paths)


def of(run, field, name):
    """One compartment's row of a Run's array."""
    return getattr(run, field)[run.kept.compartments.index(name)]


def standard_error(sample):
    return np.std(sample, ddof=1) / np.sqrt(len(sample))


def assert_mean(sample, expected, *, bias=0.0, reference_error=0.0, power=0.05):
    """The mean is `expected`, within its sampling error and a relative `bias`.

    The sample must also be able to tell: its standard error may be at most `power` of the expected value.
    """
    error = np.hypot(standard_error(sample), reference_error)
    assert expected == 0 or error <= power * abs(expected), f"too noisy to tell: {expected:.6g} ± {error:.2g}"
    assert abs(np.mean(sample) - expected) <= Z * error + bias * abs(expected), (
        f"mean {np.mean(sample):.6g} ± {error:.2g}, expected {expected:.6g}"
    )


def assert_uncorrelated(*samples):
    """No pair is correlated, in its values or in their distances from the mean."""
    values = np.array(samples)
    for series in (values, np.abs(values - values.mean(axis=1, keepdims=True))):
        correlations = np.corrcoef(series)[np.triu_indices(len(series), 1)]
        pairs = len(correlations)
        assert np.abs(correlations).max() * np.sqrt(series.shape[1]) < np.sqrt(Z**2 + 2 * np.log(pairs))


def fixed_step_paths(scenario, grid):
    """(compartments, frames + 1, paths) from the kernel with its error control off, so that it takes no sub-steps."""
    job = make_job(scenario.model, scenario.values, grid, seed=scenario.seed, tolerance=1e9)
    records = np.zeros((3, len(scenario.model.compartments), grid.frames + 1, scenario.paths))
    for block in range(scenario.paths // LANES):
        for _ in job.run_block(job.workspace(), block, records):
            pass
    return records[STATE]

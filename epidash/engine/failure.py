"""Says why a simulation could not go on."""

import math

from epidash.engine.drift import LARGEST_STATE
from epidash.model.errors import InputError
from epidash.model.expression import Values, evaluate
from epidash.model.model import Model
from epidash.model.numbers import shown
from epidash.model.scenario import first_fault


class TooMuchWork(InputError):
    """The run would take more steps than its limit allows."""


def breakdown(model: Model, values: Values, t: float, dt: float) -> InputError:
    """Name the term at fault, given the last good state of the path that stopped."""
    dynamics = model.dynamics
    slopes = {name: float(evaluate(dynamics.drift(name), values)) for name in dynamics.compartments}
    largest = max(dynamics.compartments, key=lambda name: values[name])
    state = ", ".join(f"{name} = {shown(values[name])}" for name in dynamics.compartments[:8])
    when = f"The simulation stopped at t = {shown(t)}, with {state}"
    exploded = not values[largest] < math.sqrt(LARGEST_STATE)
    # The path stops just short of the point where a term is undefined, so look a little ahead too.
    for ahead in () if exploded else (0.0, 1e-12 * dt, 1e-8 * dt, 1e-4 * dt):
        moved = {name: max(float(values[name]) + ahead * slope, 0.0) for name, slope in slopes.items() if ahead}
        if fault := first_fault(model, {**values, **moved}):
            return InputError(f"{when}: {fault.cause}.")
    if any(not evaluate(jump.rate, values) * dt < 1e5 for jump in dynamics.jumps):
        return InputError(f"{when}: the jump rate is too high for a step of {shown(dt)}.")
    flows = [flow for flow in dynamics.flows if flow.sign(largest) or not exploded]
    if not flows:
        return InputError(f"{when}: noise has made {largest} explode.")
    fastest = max(flows, key=lambda flow: abs(evaluate(flow.rate, values)))
    return InputError(f"{when}: the rate of {fastest.label} explodes or divides by zero.")

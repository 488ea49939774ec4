"""The ways one would otherwise simulate three of the built-in models, each written for speed.

Every baseline takes fixed steps, has the model compiled in, keeps no more than it must, and returns
each path's time average as (compartments, paths). None controls its error or guards against negative values.
"""

from collections import namedtuple
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from epidash.model.scenario import Scenario

Baseline = Callable[[Scenario], np.ndarray]


# Each drift takes the state as a sequence of numbers or of arrays, so that every library can use it.
@register_jitable(forceinline=True, fastmath=True, error_model="numpy")
def ebola_drift(x: Any, p: Any) -> tuple:
    s_b, i_b, s_h, i_h, q_h, r_h = x[0], x[1], x[2], x[3], x[4], x[5]
    animals, humans = p.beta_b * s_b * i_b, (p.beta_h * i_h + p.beta_bh * i_b) * s_h
    return (
        p.Lambda_b - animals - p.mu_b * s_b,
        animals - (p.mu_b + p.alpha_b) * i_b,
        p.Lambda_h - humans - p.mu_h * s_h,
        humans - (p.mu_h + p.alpha_h + p.delta_h + p.gamma_h) * i_h,
        p.delta_h * i_h - (p.mu_h + p.d_h + p.epsilon_h) * q_h,
        p.gamma_h * i_h + p.epsilon_h * q_h - p.mu_h * r_h,
    )


@register_jitable(forceinline=True, fastmath=True, error_model="numpy")
def sivr_drift(x: Any, p: Any) -> tuple:
    s, i, v, r = x[0], x[1], x[2], x[3]
    from_s, from_v = p.beta * s * i, p.rho * p.beta * v * i
    return (
        p.Lambda - from_s - (p.mu + p.p) * s + p.alpha * r + p.theta * v,
        from_s + from_v - (p.recovery + p.mu) * i,
        p.p * s - from_v - (p.theta + p.mu) * v,
        p.recovery * i - (p.mu + p.alpha) * r,
    )


@register_jitable(forceinline=True, fastmath=True, error_model="numpy")
def siqs_step(s: Any, i: Any, q: Any, p: Any, dt: float, db: Any) -> tuple:
    """Milstein's scheme."""
    crowd = p.b * (s + i + q)
    per_pair = 1 / (1 + crowd + np.sqrt(1 + 2 * crowd))
    correction = 0.5 * p.sigma**2 * (s - i) * per_pair * (db * db - dt)
    infected = s * i * per_pair * (p.beta * dt + p.sigma * db + correction)
    return (
        s - infected + dt * (p.A - p.mu * s + p.gamma * i + p.rho * q),
        i + infected - dt * (p.mu + p.mu1 + p.delta + p.gamma) * i,
        q + dt * (p.delta * i - (p.mu + p.mu2 + p.rho) * q),
    )


@cache
def _record_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Parameters", ["recovery" if name == "lambda" else name for name in names])


class Problem:
    def __init__(self, scenario: Scenario) -> None:
        dynamics, values, names = scenario.model.dynamics, scenario.values, tuple(scenario.model.parameters)
        self.parameters = _record_type(names)(*(values[name] for name in names))
        self.start = np.array([values[name] for name in dynamics.compartments])
        self.sigma = np.array([values[name] for name in dynamics.noise.values()])
        self.jump_rate = values.get("nu", 0.0)
        self.jump_sizes = np.array([values[name] for jump in dynamics.jumps for name in jump.sizes.values()])
        self.drift = {6: ebola_drift, 4: sivr_drift, 3: None}[len(self.start)]
        self.dt, self.paths = scenario.dt, scenario.paths
        self.steps = round(scenario.t_end / scenario.dt)
        self.arguments = self.parameters, self.start, self.sigma, self.jump_rate, self.jump_sizes, self.dt, self.steps


def with_numpy(scenario: Scenario) -> np.ndarray:
    """Milstein's scheme on arrays across the paths, with numpy's fastest generator."""
    problem, generator = Problem(scenario), np.random.Generator(np.random.SFC64(scenario.seed))
    p, dt, sigma = problem.parameters, problem.dt, problem.sigma[:, None]
    x = np.repeat(problem.start[:, None], problem.paths, axis=1)
    total, z = x / 2, np.empty_like(x)
    linear, quadratic = sigma * dt**0.5, sigma**2 * dt / 2
    constant = 1 - quadratic - (problem.jump_rate * dt * problem.jump_sizes[:, None] if problem.jump_rate else 0)
    next_jump = generator.exponential(size=problem.paths)
    for step in range(problem.steps):
        if problem.drift is None:
            x[0], x[1], x[2] = siqs_step(*x, p, dt, generator.normal(0, dt**0.5, problem.paths))
        else:
            slopes = np.array(problem.drift(x, p))
            generator.standard_normal(out=z)
            x *= (quadratic * z + linear) * z + constant
            x += dt * slopes
        while problem.jump_rate and len(due := np.flatnonzero(next_jump < (step + 1) * dt * problem.jump_rate)):
            x[:, due] *= 1 + problem.jump_sizes[:, None]
            next_jump[due] += generator.exponential(size=len(due))
        total += x
    return (total - x / 2) / problem.steps


@numba.njit(forceinline=True)
def _normal(random: Any) -> float:
    return np.random.standard_normal() if random is None else random.standard_normal()


@numba.njit
def _exponential(random: Any) -> float:
    return np.random.standard_exponential() if random is None else random.standard_exponential()


@cache
def _numba_loops(drift: Any, size: int) -> tuple[Any, Any]:
    @numba.njit(fastmath=True, error_model="numpy")
    def one_path(random: Any, p: Any, start: Any, sigma: Any, nu: float, q: Any, dt: float, steps: int) -> Any:
        """Milstein's scheme. `random` is a numpy Generator, or None for numba's own np.random."""
        x, total, root = start.copy(), start / 2, dt**0.5
        constant = 1 - sigma**2 * dt / 2 - (nu * dt * q if nu else np.zeros(len(sigma)))
        hazard_left = _exponential(random)
        for _ in range(steps):
            if size == 3:
                x[0], x[1], x[2] = siqs_step(x[0], x[1], x[2], p, dt, root * _normal(random))
            else:
                slopes = drift(x, p)
                for i in range(size):
                    kick = sigma[i] * root * _normal(random)
                    x[i] = x[i] * (constant[i] + kick * (1 + 0.5 * kick)) + dt * slopes[i]
            hazard_left -= nu * dt
            while hazard_left < 0:
                x *= 1 + q
                hazard_left += _exponential(random)
            for i in range(size):
                total[i] += x[i]
        return (total - x / 2) / steps

    @numba.njit(parallel=True)
    def in_prange(averages: Any, p: Any, start: Any, sigma: Any, nu: float, q: Any, dt: float, steps: int) -> None:
        for path in numba.prange(len(averages)):
            averages[path] = one_path(None, p, start, sigma, nu, q, dt, steps)

    @numba.njit(nogil=True)
    def in_turn(averages: Any, random: Any, *problem: Any) -> None:
        for path in range(len(averages)):
            averages[path] = one_path(random, *problem)

    return in_prange, in_turn


def with_prange(scenario: Scenario) -> np.ndarray:
    """The usual numba loop: prange over the paths, with np.random."""
    problem = Problem(scenario)
    averages = np.empty((problem.paths, len(problem.start)))
    _numba_loops(problem.drift, len(problem.start))[0](averages, *problem.arguments)
    return averages.T


def with_tuned_numba(scenario: Scenario) -> np.ndarray:
    """The same loop with a generator for each thread. Its ziggurat is far faster than np.random, but prange
    cannot share one, and the paths then depend on the number of threads."""
    problem, threads = Problem(scenario), numba.get_num_threads()
    averages, in_turn = (
        np.empty((problem.paths, len(problem.start))),
        _numba_loops(problem.drift, len(problem.start))[1],
    )
    generators = np.random.Generator(np.random.SFC64(scenario.seed)).spawn(threads)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda *own: in_turn(*own, *problem.arguments), np.array_split(averages, threads), generators))
    return averages.T


def with_sdeint(scenario: Scenario) -> np.ndarray:
    """Euler's scheme, for proportional noise. sdeint solves one path at a time."""
    import sdeint

    problem, generator = Problem(scenario), np.random.default_rng(scenario.seed)
    times, intensities = np.linspace(0, scenario.t_end, problem.steps + 1), np.diag(problem.sigma)

    def drift(x: np.ndarray, _: float) -> np.ndarray:
        return np.array(problem.drift(x.tolist(), problem.parameters))

    paths = (
        sdeint.itoEuler(drift, lambda x, _: intensities * x, problem.start, times, generator=generator)
        for _ in range(problem.paths)
    )
    return np.array([np.trapezoid(path, times, axis=0) for path in paths]).T / scenario.t_end


@cache
def _diffrax_solver(drift: Any, p: Any, t_end: float, steps: int) -> Any:
    import diffrax
    import jax
    import lineax
    from jax import numpy as jnp

    jax.config.update("jax_enable_x64", True)

    @jax.jit
    def solve(key: Any, start: Any, sigma: Any) -> Any:
        """The state is the paths and their integrals, each (compartments, paths)."""

        def slopes(t: Any, y: Any, _: Any) -> Any:
            return jnp.stack(drift(y[0], p)), y[0]

        def scaled(t: Any, y: Any, _: Any) -> Any:
            return lineax.FunctionLinearOperator(lambda db: (sigma * y[0] * db, jnp.zeros_like(db)), shape)

        shape = jax.ShapeDtypeStruct(start.shape, start.dtype)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(slopes), diffrax.ControlTerm(scaled, diffrax.UnsafeBrownianPath(shape, key))
        )
        solution = diffrax.diffeqsolve(
            terms,
            diffrax.Euler(),
            0.0,
            t_end,
            t_end / steps,
            (start, jnp.zeros_like(start)),
            max_steps=steps + 1,
            adjoint=diffrax.ForwardMode(),
        )
        return solution.ys[1][0] / t_end

    return lambda seed, start, sigma: np.asarray(solve(jax.random.key(seed), start, sigma))


def with_diffrax(scenario: Scenario) -> np.ndarray:
    """Euler's scheme, for proportional noise: all paths as one state, with the fastest of its Brownian paths."""
    problem = Problem(scenario)
    solve = _diffrax_solver(problem.drift, problem.parameters, scenario.t_end, problem.steps)
    return solve(scenario.seed, np.repeat(problem.start[:, None], problem.paths, axis=1), problem.sigma[:, None])

"""What a model file says about its publication: the citation, thresholds and theorems."""

from dataclasses import dataclass
from typing import Literal

from epidash.model.expression import Comparison, Expression

Outcome = Literal["extinction", "persistence"]


@dataclass(frozen=True)
class Paper:
    cite: str  # as in running text: "Wu and Liao (2016)"
    reference: str
    errata: tuple[str, ...]


@dataclass(frozen=True)
class Threshold:
    name: str
    formula: Expression
    symbol: str
    about: str
    host: str | None
    derived: bool  # worked out for this file, not stated by the paper


@dataclass(frozen=True)
class Claim:
    """A long-run statement: the time average of `subject`, or (ln subject)/t, against `bound`."""

    measure: Literal["average", "growth"]
    subject: Expression
    relation: Literal["<=", ">=", "="]
    bound: Expression


@dataclass(frozen=True)
class Theorem:
    name: str
    says: str
    conditions: tuple[Comparison, ...]  # here a compartment's name stands for its starting value
    outcomes: dict[str, Outcome]  # by host
    claims: tuple[Claim, ...]
    derived: bool  # supplies bounds, but never counts as the paper's proof

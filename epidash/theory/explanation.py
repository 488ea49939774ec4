"""The verdict in plain words: what happens, and on whose authority."""

from collections.abc import Sequence
from dataclasses import dataclass

from epidash.model.model import Host
from epidash.model.paper import Theorem
from epidash.theory.assessment import Assessment
from epidash.theory.growth import HostGrowth, Verdict


@dataclass(frozen=True)
class Explanation:
    verdict: Verdict
    headline: str
    sentence: str


def explain(assessment: Assessment, host: Host) -> Explanation:
    growth, proofs = assessment.hosts.get(host.name), assessment.proofs(host.name)
    if growth is None:
        return _from_theorems_alone(assessment, host)
    headline, what_happens = _outcome(growth, assessment.burns_out)
    agreeing = [theorem for theorem in proofs if theorem.outcomes[host.name] == growth.verdict]
    if growth.verdict == "undecided":
        authority = _what_theorems_prove(assessment, host)
    elif opposed := [theorem for theorem in proofs if theorem not in agreeing]:
        authority = f"{_listed(opposed)} {_verb('claim', opposed)} the opposite, so check the file."
    elif agreeing:
        authority = f"{_listed(agreeing)} {_verb('prove', agreeing)} it."
    else:
        authority = f"{_silence(assessment)}: only λ says so."
    unseeded = "" if growth.is_seeded else " Nobody is infected at the start, so these paths stay at zero."
    return Explanation(growth.verdict, headline, f"{what_happens} {authority}{unseeded}")


def _outcome(growth: HostGrowth, burns_out: bool) -> tuple[str, str]:
    if growth.verdict == "undecided":
        closeness = "within its error of zero" if growth.overall.stderr else "zero"
        return "Undecided", f"λ is {closeness}: a small infection neither clearly grows nor fades."
    if growth.verdict == "extinction":
        if growth.noiseless > 0:
            otherwise = "spread" if burns_out else "persist"
            return (
                "Noise-driven extinction",
                f"Without noise the disease would {otherwise}. With this noise it dies out.",
            )
        return "Dies out", "The disease dies out even without noise."
    if burns_out:
        return "One outbreak", "A small infection grows, until the susceptible run short."
    if growth.spillover_from:
        return "Persists by spillover", f"It could not last here alone, but {growth.spillover_from} keep passing it on."
    if growth.noiseless < 0:
        return "Persists", "Without noise the disease would die out. With this noise it persists."
    return "Persists", "A small infection grows, and the disease persists."


def _from_theorems_alone(assessment: Assessment, host: Host) -> Explanation:
    proven = _what_theorems_prove(assessment, host)
    if assessment.awaits_estimate:
        return Explanation("undecided", "Estimating λ…", proven)
    return Explanation("undecided", "No verdict", f"There is no λ to go by. {proven}")


def _what_theorems_prove(assessment: Assessment, host: Host) -> str:
    if proofs := assessment.proofs(host.name):
        return f"{_listed(proofs)} {_verb('prove', proofs)} {proofs[0].outcomes[host.name]}."
    return f"{_silence(assessment)}."


def _silence(assessment: Assessment) -> str:
    return "The theorems are silent here" if assessment.model.theorems else "The file states no theorem"


def _listed(theorems: Sequence[Theorem]) -> str:
    return " and ".join(theorem.name for theorem in theorems)


def _verb(verb: str, theorems: Sequence[Theorem]) -> str:
    return verb if len(theorems) > 1 else f"{verb}s"

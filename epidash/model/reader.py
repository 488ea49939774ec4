"""A model file to a checked Model. docs/model-files.md describes the format."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from epidash.model import paper_reader
from epidash.model.algebra import fold
from epidash.model.definitions import Expander
from epidash.model.entry import Entry
from epidash.model.errors import InputError, quoted
from epidash.model.expression import Expression, evaluate
from epidash.model.model import Dynamics, Flow, Host, Jump, Model, Preset, Quantity
from epidash.model.parser import is_name
from epidash.model.scenario import checked_horizon, checked_value, first_fault
from epidash.model.source import MAX_FILE_BYTES, decode, parse_toml

FORMAT = 1
MAX_COMPARTMENTS = 50
MAX_PARAMETERS = 200
MAX_DEFINITIONS = 200
MAX_FLOWS = 300
MAX_JUMPS = 20
MAX_NAME_LENGTH = 40
DEFAULT_T_END = 100.0

_KEYS = (
    *("format", "name", "about", "infected", "t_end", "compartments", "parameters", "define", "flow", "noise", "jump"),
    *("hosts", "presets", "paper", "thresholds", "theorem"),
)


def read_model_file(path: Path) -> Model:
    try:
        with path.open("rb") as file:
            return read_model(decode(file.read(4 * MAX_FILE_BYTES + 4)))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}", line=error.line) from error


@lru_cache(maxsize=64)
def read_model(text: str) -> Model:
    data, lines = parse_toml(text)
    file = Entry(data, (), lines)
    _check_format(file["format"])
    file.only(*_KEYS)
    names = _declared_names(file)
    compartments = {name: _quantity(name, entry, is_start=True) for name, entry in file["compartments"].items()}
    infected = _compartment_list(file["infected"].required('infected = ["I"] above the first table'), compartments)
    hosts = _hosts(file["hosts"], infected)
    definitions = {name: entry.expression(names) for name, entry in file["define"].items()}
    thresholds = paper_reader.thresholds(file["thresholds"], names, hosts)
    expander = Expander(
        {name: (definitions[name], entry) for name, entry in file["define"].items()}
        | {name: (thresholds[name].formula, entry) for name, entry in file["thresholds"].items()}
    )

    def expression(entry: Entry) -> Expression:
        tree = entry.expression(names)
        expander.expand(tree, entry)
        return tree

    written = _dynamics(file, tuple(compartments), infected, expression)
    dynamics = written.expanded(expander.expansions)
    parameters = {
        name: _quantity(name, entry, is_rate=name in dynamics.rate_names) for name, entry in file["parameters"].items()
    }
    t_end = _horizon(file["t_end"], DEFAULT_T_END)
    r0_formula = file["paper"]["R0"]
    model = Model(
        name=file["name"].text("Unnamed model"),
        about=file["about"].text(),
        text=text,
        compartments=_with_room_to_grow(compartments, file["compartments"]),
        parameters=parameters,
        infected=infected,
        hosts=hosts,
        written=written,
        definitions=definitions,
        expansions=expander.expansions,
        t_end=t_end,
        presets={
            name: _preset(name, entry, parameters | compartments, compartments, ["R0", *thresholds], t_end)
            for name, entry in file["presets"].items()
        },
        paper=paper_reader.paper(file["paper"]),
        r0_formula=expression(r0_formula) if r0_formula else None,
        thresholds=thresholds,
        theorems=tuple(paper_reader.theorem(entry, names, hosts, expander) for entry in file["theorem"].elements()),
        warnings=_outflow_warnings(dynamics, parameters | compartments, file["flow"]),
    )
    if fault := first_fault(model, {name: quantity.value for name, quantity in model.quantities.items()}):
        Entry(None, fault.path, lines).fail(f"at the start, {fault.cause}.")
    return model


def _check_format(entry: Entry) -> None:
    version = entry.required(f"format = {FORMAT} as the first line").number()
    if version > FORMAT:
        entry.fail(f"this file has format {version:g}, and this epidash reads format {FORMAT}. Upgrade epidash.")
    if version != FORMAT:
        entry.fail(f"there is no format {version:g}. Write format = {FORMAT}.")


def _declared_names(file: Entry) -> list[str]:
    file["compartments"].required("a [compartments] table with the starting values")
    limits = {"compartments": MAX_COMPARTMENTS, "parameters": MAX_PARAMETERS, "define": MAX_DEFINITIONS}
    tables: dict[str, str] = {}
    for table in (*limits, "thresholds"):
        entries, most = file[table].items(), limits.get(table, MAX_DEFINITIONS)
        if len(entries) > most:
            file[table].fail(f"[{table}] may have {most} entries at most, and has {len(entries)}.")
        for name, entry in entries:
            if not is_name(name) or len(name) > MAX_NAME_LENGTH:
                entry.fail(
                    f"{quoted(name)} cannot be a name. Use up to {MAX_NAME_LENGTH} letters, digits and _, "
                    "starting with a letter."
                )
            if name in tables:
                entry.fail(f"{name} is declared twice, in [{tables[name]}] and in [{table}]. Rename one of the two.")
            tables[name] = table
    return list(tables)


def _quantity(name: str, entry: Entry, *, is_start: bool = False, is_rate: bool = False) -> Quantity:
    if isinstance(entry.value, dict):
        table = entry.only("value", "min", "max", "log", "about", "group")
        value = table["value"].required(f"value = … to {name}").number()
    else:
        table, value = replace(entry, value=None), entry.number()
    if is_start and value < 0:
        entry.fail(f"{name} starts at {value:g}, but a compartment cannot be negative. Use 0 or more.")
    reach = _round_up(3 * abs(value)) if value else 1.0
    log_scale = table["log"].flag()
    default_low = value / 100 if log_scale else -reach if value < 0 else 0.0
    low = table["min"].number() if table["min"] else default_low
    high = table["max"].number() if table["max"] else max(100 * value if log_scale else reach, 2 * low)
    if not low < high < math.inf:
        entry.fail(f"the min of {name} must be below its max.")
    if log_scale and low <= 0:
        entry.fail(f"a log slider needs a min above 0 for {name}.")
    if is_start and low < 0:
        entry.fail(f"the min of {name} is below 0, but a compartment cannot be negative.")
    may_be_negative = min(low, value) < 0 or not (is_start or is_rate or table["min"])
    return Quantity(name, value, low, high, log_scale, may_be_negative, table["about"].text(), table["group"].text())


def _round_up(value: float) -> float:
    """The next 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(min(max(value, 1e-300), 1e300)))
    return next((step for digit in (1, 2, 5, 10) if (step := float(f"{digit}e{exponent}")) >= value), value)


def _with_room_to_grow(compartments: dict[str, Quantity], table: Entry) -> dict[str, Quantity]:
    """An empty compartment's own value says nothing of its scale, so its slider reaches the largest start."""
    largest = _round_up(max(quantity.value for quantity in compartments.values()) or 1.0)
    return compartments | {
        name: replace(compartments[name], high=largest)
        for name, entry in table.items()
        if compartments[name].value == compartments[name].low == 0
        and not (isinstance(entry.value, dict) and entry["max"])
    }


def _compartment_list(entry: Entry, choices: Collection[str]) -> tuple[str, ...]:
    names = [element.choice(choices, "compartment") for element in entry.elements()]
    if len(set(names)) < len(names):
        entry.fail(f"'{entry.key}' lists a compartment twice.")
    return tuple(names)


def _hosts(table: Entry, infected: tuple[str, ...]) -> tuple[Host, ...]:
    hosts = tuple(Host(name, _compartment_list(entry, infected)) for name, entry in table.items())
    listed = sorted(name for host in hosts for name in host.infected)
    if hosts and (listed != sorted(infected) or not all(host.infected for host in hosts)):
        table.fail("[hosts] must share out the infected compartments: each in one host, and no host empty.")
    return hosts or (Host("", infected),)


def _dynamics(
    file: Entry, compartments: tuple[str, ...], infected: tuple[str, ...], expression: Callable[[Entry], Expression]
) -> Dynamics:
    def by_compartment(table: Entry) -> dict[str, Expression]:
        return {entry.known(name, compartments, "compartment"): expression(entry) for name, entry in table.items()}

    def flow(entry: Entry) -> Flow:
        entry.only("from", "to", "rate", "noise", "infection")
        ends = entry["from"], entry["to"]
        source, target = (end.choice(compartments, "compartment") if end else None for end in ends)
        if source == target:
            entry.fail("a flow needs a 'from', a 'to' or both, and they must differ.")
        return Flow(
            source,
            target,
            expression(entry["rate"].required('rate = "…" to this flow')),
            expression(entry["noise"]) if entry["noise"] else None,
            entry["infection"].flag(source is not None and source not in infected and target in infected),
        )

    def jump(entry: Entry) -> Jump:
        entry.only("rate", "size")
        return Jump(
            expression(entry["rate"].required('rate = "…" to this jump')),
            by_compartment(entry["size"].required('size = { I = "0.5" } to this jump')),
        )

    if not compartments:
        file["compartments"].fail("[compartments] is empty. Add a starting value, such as I = 0.1.")
    return Dynamics(
        compartments,
        tuple(map(flow, file["flow"].elements(MAX_FLOWS))),
        by_compartment(file["noise"]),
        tuple(map(jump, file["jump"].elements(MAX_JUMPS))),
    )


def _horizon(entry: Entry, default: float) -> float:
    with entry.blamed():
        return checked_horizon(entry.value) if entry else default


def _preset(
    name: str,
    entry: Entry,
    quantities: dict[str, Quantity],
    compartments: Collection[str],
    thresholds: Collection[str],
    t_end: float,
) -> Preset:
    entry.only("about", "set", "t_end", "from_paper", "printed", "show", "log")
    values = {}
    for key, value in entry["set"].items():
        quantity = quantities[value.known(key, quantities, "name")]
        with value.blamed():
            values[key] = checked_value(quantity, value.value)
    return Preset(
        name=name,
        about=entry["about"].text(),
        values=values,
        t_end=_horizon(entry["t_end"], t_end),
        from_paper=entry["from_paper"].flag(),
        printed={value.known(key, thresholds, "threshold"): value.number() for key, value in entry["printed"].items()},
        show=entry["show"].choice(compartments, "compartment") if entry["show"] else None,
        log_scale=entry["log"].flag(),
    )


def _outflow_warnings(dynamics: Dynamics, quantities: dict[str, Quantity], flows: Entry) -> tuple[str, ...]:
    # A value of 0 would hide the fault until a slider moves, so any other number stands in for it.
    typical = {name: quantity.value or 0.5 for name, quantity in quantities.items()}
    return tuple(
        entry["rate"].located(
            f"{flow.label} goes on when {flow.source} is empty, so the simulation has to hold it back. "
            f"Make its rate vanish with {flow.source}, for example by a factor {flow.source}."
        )
        for flow, entry in zip(dynamics.flows, flows.elements(MAX_FLOWS), strict=True)
        if flow.source and evaluate(fold(flow.rate, {flow.source: 0.0}), typical) > 0
    )

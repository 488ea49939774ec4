"""Typed access to a model file's data, with errors that name the line."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

from epidash.model.errors import InputError, quoted, suggestion
from epidash.model.expression import Comparison, Expression, apply, names_in
from epidash.model.numbers import read_number
from epidash.model.parser import canonical, parse_comparison, parse_expression
from epidash.model.source import KeyPath


@dataclass(frozen=True)
class Entry:
    """One value of the file and where it stands. A missing key gives an entry that is false."""

    value: Any
    path: KeyPath
    lines: dict[KeyPath, int]

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "Entry":
        return Entry(self._table().get(key), (*self.path, key), self.lines)

    @property
    def key(self) -> str:
        return next((part for part in reversed(self.path) if isinstance(part, str)), "the file")

    @property
    def line(self) -> int | None:
        enclosing = (self.path[:length] for length in range(len(self.path), 0, -1))
        return next((self.lines[path] for path in enclosing if path in self.lines), None)

    def located(self, cause: str) -> str:
        return f"Line {self.line}: {cause}" if self.line else cause[:1].upper() + cause[1:]

    def fail(self, cause: str) -> NoReturn:
        raise InputError(self.located(cause), line=self.line)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this entry's line to any error raised inside."""
        try:
            yield
        except InputError as error:
            self.fail(str(error))

    def required(self, example: str) -> "Entry":
        if not self:
            self.fail(f"'{self.key}' is missing. Add {example}.")
        return self

    def _table(self) -> dict[str, Any]:
        if self and not isinstance(self.value, dict):
            self.fail(f"{quoted(self.key)} must be a table, such as [{self.key}] or {{ name = value }}.")
        return self.value or {}

    def only(self, *keys: str) -> "Entry":
        for key in self._table():
            if key not in keys:
                self[key].fail(f"unknown key {quoted(key)}. {suggestion(key, keys)}")
        return self

    def items(self) -> list[tuple[str, "Entry"]]:
        return [(canonical(key), self[key]) for key in self._table()]

    def elements(self, most: int = 100) -> list["Entry"]:
        """The entries of a list. A lone value counts as a list of one."""
        if not isinstance(self.value, list):
            return [self] if self else []
        if len(self.value) > most:
            self.fail(f"a model may have {most} '{self.key}' entries at most, and this has {len(self.value)}.")
        return [Entry(value, (*self.path, index), self.lines) for index, value in enumerate(self.value)]

    def text(self, default: str = "") -> str:
        if self and not isinstance(self.value, str):
            self.fail(f"{quoted(self.key)} must be text in quotes.")
        return " ".join(self.value.split()) if self else default

    def flag(self, default: bool = False) -> bool:
        if self and not isinstance(self.value, bool):
            self.fail(f"{quoted(self.key)} must be true or false, without quotes.")
        return self.value if self else default

    def number(self) -> float:
        with self.blamed():
            return read_number(self.value, self.key)

    def known(self, name: str, choices: Collection[str], kind: str) -> str:
        if name not in choices:
            self.fail(f"unknown {kind} {quoted(name)}. {suggestion(name, choices)}")
        return name

    def choice(self, choices: Collection[str], kind: str) -> str:
        return self.known(canonical(self.text()), choices, kind)

    def expression(self, names: Collection[str]) -> Expression:
        if not isinstance(self.value, str):
            number = self.number()
            return number if number >= 0 else apply("negate", -number)
        with self.blamed():
            tree = parse_expression(self.value)
        self._check_names(names_in(tree), names)
        return tree

    def comparison(self, names: Collection[str]) -> Comparison:
        text = self.text()
        with self.blamed():
            comparison = parse_comparison(text)
        self._check_names(names_in(comparison.left, comparison.right), names)
        return comparison

    def _check_names(self, used: set[str], declared: Collection[str]) -> None:
        for name in sorted(used - set(declared)):
            for cut in range(1, min(len(name), 40)):
                if name[:cut] in declared and name[cut:] in declared:
                    self.fail(f"unknown name {quoted(name)}. To multiply, write {name[:cut]} * {name[cut:]}.")
            self.fail(f"unknown name {quoted(name)}. {suggestion(name, declared)} A new name goes under [parameters].")

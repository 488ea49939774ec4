"""A model file's bytes to TOML data, remembering the line of every key."""

import codecs
import re
import tomllib
from typing import Any, TypeAlias

from epidash.model.errors import InputError, quoted
from epidash.model.numbers import plain_signs

MAX_FILE_BYTES = 100_000
MAX_TABLE_NESTING = 10

KeyPath: TypeAlias = tuple[str | int, ...]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOKEN = re.compile(
    r'''(?P<comment>\#[^\n]*)
      | (?P<string>"""(?:\\.|[^\\])*?(?:"{3,5}|\Z) | \'\'\'.*?(?:'{3,5}|\Z) | "(?:\\.|[^"\\\n])*"? | '[^'\n]*'?)
      | (?P<curly>[“”„][^“”"\n]*[“”"]?)
      | (?P<word>[\w+\-−–\u0300-\u036f]+)
      | (?P<other>.)''',
    re.VERBOSE | re.DOTALL,
)


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, or from the Western code page where nothing hangs on that guess."""
    check_size(len(data) // 4)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:64]:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError("This is not a text file, or it is damaged. Save it as UTF-8.") from error
    text = data.decode("cp1252", errors="replace")
    for token in _TOKEN.finditer(text):
        # Western text has lone accents within ASCII words; Greek or Chinese read as Western does not.
        foreign = re.search(r"[^\0-\x7f]{3}|\ufffd|(?<![A-Za-z])[À-ÖØ-öø-ÿ]+(?![A-Za-zÀ-ÿ])(?<!à)", token[0])
        if foreign and not token["comment"]:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(
                f"Line {line}: the file is in an old code page, and which one cannot be told. Save it as UTF-8.",
                line=line,
            )
    return text


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"A model file may be {MAX_FILE_BYTES // 1000} kB at most.")


def parse_toml(text: str) -> tuple[dict[str, Any], dict[KeyPath, int]]:
    """The file's data, and the line on which each key and table starts."""
    check_size(len(text.encode(errors="replace")))
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    scanner = _Scanner()
    strict = "".join(scanner.read(token) for token in _TOKEN.finditer(text))
    try:
        return tomllib.loads(strict), scanner.lines
    except ValueError as error:
        raise _syntax_error(str(error), text) from error


class _Scanner:
    """Follows TOML's structure, to note lines and to mend what people type but TOML forbids.

    That is: Greek or Chinese keys without quotes, curly quotes, pasted minus signs and odd spaces.
    """

    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.line = 1
        self.table: KeyPath = ()
        self.key: KeyPath = ()
        self.in_key = True
        self.header_brackets = 0
        self.open: list[tuple[str, KeyPath]] = []  # inline tables and arrays, with the key of each
        self.repeats: dict[KeyPath, int] = {}

    def read(self, token: re.Match[str]) -> str:
        text = token[0]
        if token["curly"]:
            text = '"' + text[1:].rstrip('“”"') + '"'
        if token["other"]:
            text = " " if text != "\n" and (text.isspace() or text in "\u200b\ufeff") else plain_signs(text)
            self.punctuation(text)
        elif token["comment"]:
            pass
        elif self.in_key:
            self.key += (text.strip("\"'"),)
            if len(self.key) > MAX_TABLE_NESTING:
                self.too_deep()
            text = f'"{text}"' if token["word"] and not text.isascii() else text
        elif token["word"]:
            text = plain_signs(text)
        self.line += text.count("\n")
        return text

    def punctuation(self, sign: str) -> None:
        if sign == "\n" and not self.open:
            self.key, self.in_key, self.header_brackets = (), True, 0
        elif sign == "=" and self.in_key:
            self.key = (self.open[-1][1] if self.open else self.table) + self.key
            self.lines.setdefault(self.key, self.line)
            self.in_key = False
        elif sign == "[" and self.in_key and not self.open:
            self.header_brackets += 1
        elif sign == "]" and self.header_brackets:
            self.table = self.key + ((self.next_index(self.key),) if self.header_brackets > 1 else ())
            self.lines.setdefault(self.table, self.line)
            self.header_brackets = 0
        elif sign in "[{":
            if self.open and self.open[-1][0] == "[":
                self.key = (*self.open[-1][1], self.next_index(self.open[-1][1]))
                self.lines.setdefault(self.key, self.line)
            self.open.append((sign, self.key))
            if len(self.open) > MAX_TABLE_NESTING:
                self.too_deep()
            self.key, self.in_key = (), sign == "{"
        elif sign in "]}" and self.open:
            self.open.pop()
            self.in_key = False
        elif sign == "," and self.open and self.open[-1][0] == "{":
            self.key, self.in_key = (), True

    def next_index(self, key: KeyPath) -> int:
        self.repeats[key] = self.repeats.get(key, -1) + 1
        return self.repeats[key]

    def too_deep(self) -> None:
        raise InputError(f"Line {self.line}: tables may nest {MAX_TABLE_NESTING} deep at most.", line=self.line)


def _syntax_error(message: str, text: str) -> InputError:
    lines = text.split("\n")
    place = re.search(r"\(at line (\d+)", message)
    number = min(int(place[1]), len(lines)) if place else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()
    cause = message.split(" (at ")[0]
    if re.match("Cannot (overwrite|declare|redefine)|Duplicate", cause):
        advice = "declares a name a second time. Remove or rename one of the two."
    elif re.search(r"=\s*[-−]?\d+,\d", line):
        advice = "has a decimal comma. Write 0.5, with a point."
    elif re.search(r"=\s*[-−]?(\.\d|\d+\.(?!\d))", line):
        advice = "needs a digit on both sides of the point, as in 0.5 or 5.0."
    elif line.count('"') % 2:
        advice = "has a quotation mark that is never closed."
    elif re.fullmatch(r"""[^=]+=\s*[^\s"'\[{][^"']*""", line):
        advice = 'needs quotes around names, text and expressions, as in rate = "beta * S * I".'
    else:
        advice = f"is not valid TOML: {cause[:1].lower()}{cause[1:100]}."
    return InputError(f"Line {number}: {quoted(line)} {advice}", line=number)

"""Text in and out of a terminal whose encoding lacks λ, − or a model's own names."""

import codecs
import io
import sys
import unicodedata

_SPELLINGS = {"−": "-", "–": "-", "±": "+/-", "≤": "<=", "≥": ">=", "→": "->", "·": "*", "⟨": "<", "⟩": ">", "²": "^2"}


def spell_out_missing_signs() -> None:
    """A question mark in their place would turn −0.4 into ?0.4."""
    codecs.register_error("epidash-spelling", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="epidash-spelling")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def _spelling(sign: str) -> str:
    if sign in _SPELLINGS:
        return _SPELLINGS[sign]
    match unicodedata.name(sign, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.title()
    return (unicodedata.normalize("NFKD", sign).encode("ascii", "ignore") or sign.encode("unicode_escape")).decode()


def write_utf8(text: str) -> None:
    """For data, which must not depend on the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def as_typed(argument: str) -> str:
    """Under an ASCII locale, Python hands over the bytes of β undecoded."""
    return argument.encode("utf-8", "surrogateescape").decode("utf-8", "replace")

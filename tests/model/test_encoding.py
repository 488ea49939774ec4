"""Files as people save and type them give the same model as clean ones."""

import codecs
import unicodedata

import pytest

from epidash.model.encoding import decode
from epidash.model.errors import InputError
from epidash.model.reader import read_model, read_model_file
from tests.model.samples import SIR, SIRS, edited, meaning

GREEK = SIR.replace("beta", "β").replace("gamma", "γ")
CHINESE = edited('"SIR"', '"麻疹模型"').replace("beta", "感染率")
WESTERN = edited('"SIR"', '"Épidémie à l’école – n°1"').replace("gamma", "guérison").replace("beta * S", "µ·S²")
WESTERN = WESTERN.replace("beta", "µ")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_files(tmp_path, encoding, mark, line_end):
    text = CHINESE.replace("gamma", "γ")
    path = tmp_path / "模型.toml"
    path.write_bytes((mark + text.replace("\n", line_end)).encode(encoding))
    model = read_model_file(path)
    assert model.text == text
    assert list(model.parameters) == ["感染率", "γ"]


@pytest.mark.parametrize(("text", "encoding"), [(WESTERN, "cp1252"), (GREEK, "utf-32")])
def test_other_encodings(text, encoding):
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text


@pytest.mark.parametrize(("comment", "encoding"), [("传染病模型", "gbk"), ("μοντέλο", "cp1253"), ("модель", "cp1251")])
def test_any_code_page_will_do_for_comments(comment, encoding):
    assert meaning(read_model(decode(f"# {comment}\n{SIR}".encode(encoding)))) == meaning(read_model(SIR))


@pytest.mark.parametrize(
    ("data", "line"),
    [
        (GREEK.encode("cp1253"), 11),
        (GREEK.encode("gbk"), 11),
        (SIR.replace("beta", "βS").encode("cp1253"), 11),
        (CHINESE.encode("gbk"), 2),
        (edited('"SIR"', '"#1 Корь"').encode("cp1251"), 2),
        (edited('"SIR"', '"Rubéole"').encode("mac-roman"), 2),
        (edited('"SIR"', '"Röteln"').encode("cp850"), 2),
        (edited('"SIR"', '"Rubéole"').encode() + b"# \xe9", 23),
        (("#\n" + GREEK).replace("\n", "\r").encode("cp1253"), 12),
    ],
    ids=["greek", "greek in gbk", "greek prefix", "chinese", "russian", "mac", "dos", "mixed", "old mac line ends"],
)
def test_an_uncertain_code_page_is_not_guessed(data, line):
    with pytest.raises(InputError, match=r"code page.*Save the file as UTF-8") as caught:
        decode(data)
    assert caught.value.line == line


@pytest.mark.parametrize("data", [b"PK\x03\x04" + bytes(range(256)), codecs.BOM_UTF16_LE + b"f\0o", b"\x89PNG\x01"])
def test_what_is_not_text_is_named_as_such(data):
    with pytest.raises(InputError, match=r"not (a text file|plain text)"):
        decode(data)


def test_half_a_surrogate_pair_is_refused():
    with pytest.raises(InputError, match="Line 2: this is not plain text"):
        read_model(edited('"SIR"', '"\ud83d"'))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *((" * ", f" {sign} ") for sign in "×·⋅∗＊"),
        *(('"-0.3"', f'"{sign}0.3"') for sign in "−–—"),
        ('"-0.3"', "−0.3"),
        ('"0.1"', "0.1"),
        ("0.02", "2e-2"),
        (" / ", " ÷ "),
        ('"gamma * I"', "“gamma * I”"),
        ('"gamma * I"', "„gamma * I“"),
        ('"gamma * I"', "‘gamma * I’"),
        (" = ", "\u00a0=\u3000"),
        (" = ", "＝"),
        (", ", "，"),
        ("\n", " \t\n\u200b"),
        ('"S"', '" S "'),
    ],
)
def test_pasted_and_typed_signs(clean, typed):
    assert clean in SIRS
    assert meaning(read_model(SIRS.replace(clean, typed))) == meaning(read_model(SIRS))


@pytest.mark.parametrize(
    ("declared", "used"),
    [("\u00b5", "\u03bc"), ("σ₁", "σ1"), ("σ1", "σ₁"), ("ϵ", "ε"), (unicodedata.normalize("NFD", "é"), "é")],
)
def test_names_that_look_alike_are_one_name(declared, used):
    model = read_model(edited("gamma * I", f"{used} * I", edited("gamma =", f"{declared} =")))
    assert model.dynamics.flows[1].rate.operands[0] == list(model.parameters)[1]

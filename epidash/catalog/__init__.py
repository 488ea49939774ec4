"""The built-in models: model files like any other."""

import os
from functools import cache
from importlib.resources import files
from pathlib import Path

from epidash.model.errors import InputError, quoted, suggestion
from epidash.model.model import Model
from epidash.model.reader import read_model, read_model_file

NAMES = ("sir", "siqs", "seiw", "ebola", "sivr")  # from the simplest to the most involved


@cache
def built_in(name: str) -> Model:
    if name not in NAMES:
        raise InputError(f"There is no built-in model {quoted(name)}. {suggestion(name, NAMES)}", field="model")
    return read_model((files(__name__) / f"{name}.toml").read_text(encoding="utf-8"))


def load(model: str | os.PathLike[str]) -> Model:
    """A built-in model by its name, the model in a file's text, or else the model file at that path."""
    if isinstance(model, str) and "\n" in model:
        return read_model(model)
    if isinstance(model, str) and model in NAMES:
        return built_in(model)
    if not os.path.exists(model):
        hint = "" if Path(model).suffix else f" {suggestion(str(model), NAMES)}"
        raise InputError(f"'{model}' is neither a built-in model nor a file.{hint}")
    return read_model_file(Path(model))

import pytest

from epidash.model.errors import InputError
from epidash.model.reader import read_model
from epidash.model.scenario import MAX_SEED, make_scenario
from tests.model.samples import SIR, edited

MODEL = read_model(
    edited("gamma = 0.5", "gamma = 0.5\nq = 0.2\nμ = 1")
    + """
    [[jump]]
    rate = "1 / μ"
    size = { I = "q" }
    [presets."fast₂"]
    set = { beta = 3, I = 0.2 }
    t_end = 7
    [presets.usual]
    t_end = 30
    """
)


def test_the_preset_without_values_is_the_default():
    scenario = make_scenario(MODEL)
    assert (scenario.preset.name, scenario.t_end, scenario.paths, scenario.dt) == ("usual", 30, 1024, None)
    assert scenario.values == {"beta": 1.5, "gamma": 0.5, "q": 0.2, "μ": 1, "S": 0.9, "I": 0.1, "R": 0}
    assert make_scenario(read_model(SIR)).preset is None


def test_values_go_over_the_preset_and_the_preset_over_the_file():
    scenario = make_scenario(MODEL, "fast₂", {"I": 0})
    assert [scenario.values[name] for name in ("I", "beta", "gamma")] == [0, 3, 0.5]
    assert scenario.t_end == 7
    assert MODEL.presets["fast2"].values["I"] == 0.2


def test_typed_text():
    typed = {"beta": "0,5", " q ": "−0.5", "\u00b5": "1e2", "gamma": "0.0137"}
    scenario = make_scenario(MODEL, values=typed, t_end="12,5", paths="1e3", dt=" .01", seed=str(MAX_SEED))
    assert [scenario.values[name] for name in ("beta", "q", "μ", "gamma")] == [0.5, -0.5, 100, 0.0137]
    assert (scenario.t_end, scenario.paths, scenario.dt, scenario.seed) == (12.5, 1000, 0.01, MAX_SEED)


def test_with_values_leaves_the_original():
    scenario = make_scenario(MODEL)
    assert scenario.with_values({"beta": 2.0}).values["beta"] == 2
    assert scenario.values["beta"] == 1.5


@pytest.mark.parametrize(
    ("settings", "field", "message"),
    [
        ({"preset": "usal"}, "preset", "Did you mean 'usual'?"),
        ({"values": {"Beta": 1}}, "set.Beta", "Did you mean 'beta'?"),
        ({"values": {"beta": "fast"}}, "set.beta", "must be a number"),
        ({"values": {"beta": None}}, "set.beta", "needs a number"),
        ({"values": {"S": "1,000"}}, "set.S", "could mean"),
        ({"values": {"beta": -1}}, "set.beta", "cannot be negative"),
        ({"values": {"I": "-1e-9"}}, "set.I", "cannot be negative"),
        ({"values": {"S": 1e101}}, "set.S", "too large"),
        ({"values": {"q": -1, "beta": 2}}, "set.q", "above −1"),
        ({"values": {"μ": 0, "q": 0.2}}, "set.μ", "divides by zero"),
        ({"values": {"μ": -1}}, "set.μ", "jump rate is −1"),
        ({"t_end": 0}, "t_end", "above 0"),
        ({"t_end": "1e200"}, "t_end", "must lie between"),
        ({"dt": -0.1}, "dt", "above 0"),
        ({"paths": 0}, "paths", "from 1 to"),
        ({"paths": "2,5"}, "paths", "whole number"),
        ({"seed": -1}, "seed", "from 0 to"),
        ({"seed": MAX_SEED + 2}, "seed", "from 0 to"),
    ],
)
def test_an_error_names_its_field(settings, field, message):
    with pytest.raises(InputError) as caught:
        make_scenario(MODEL, **settings)
    assert caught.value.field == field
    assert message in str(caught.value)

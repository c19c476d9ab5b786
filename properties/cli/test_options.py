"""One table of options behind every way in."""

import inspect

import pytest
from typer.main import get_command

import sketchcheck as sc
from sketchcheck._options import AuditOptions, Options, knobs_from_text, options_in
from sketchcheck._planning import settings_of
from sketchcheck.cli._app import app
from sketchcheck.testing import gate


def test_every_way_in_has_every_option():
    flags = {flag for p in get_command(app).commands["audit"].params for flag in p.opts}
    for name, option in options_in(AuditOptions).items():
        assert option.flag is None or option.flag in flags
        assert name in inspect.signature(sc.audit).parameters
        assert name in inspect.signature(gate).parameters


def test_only_what_is_given_overrides():
    gate_options = Options(profile="deep", knobs={"k": 3, "m": 9}, seed=5)
    merged = gate_options | Options(knobs={"k": 4}, seed=None)
    assert (merged.profile, merged.knobs, merged.seed) == ("deep", {"k": 4, "m": 9}, 5)
    assert (gate_options | Options(profile="ci", seed=0)).given["profile"] == "ci"
    assert (gate_options | Options(seed=0)).seed == 0
    assert (Options(budget=5) | Options(profile="quick")).budget is None


@pytest.mark.parametrize(("typed", "meant"), [("profil", "profile"), ("set", "knobs")])
def test_an_unknown_keyword_names_its_nearest_match(typed, meant):
    with pytest.raises(TypeError, match=f"did you mean '{meant}'"):
        sc.audit(print, "sketch", **{typed: "quick"})


def test_knobs_keep_their_type():
    knobs = knobs_from_text(["k=20", " gamma = 1e-2"])
    assert knobs == {"k": 20, "gamma": 0.01}
    assert type(knobs["k"]) is int


@pytest.mark.parametrize("words", [["k"], ["k=x"], ["=3"], ["k=1", "k=2"]])
def test_a_malformed_knob_is_refused(words):
    with pytest.raises(sc.InputError):
        knobs_from_text(words)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"eps": 0.1, "knobs": {"eps": 0.2}}, "eps is set twice"),
        ({"only_matrices": True}, "no matrix was given"),
        ({"known": [{"reason": "x", "rases": "E"}]}, "did you mean 'raises'"),
        ({"known": [{"claim": "laws"}]}, "needs a reason"),
        ({"known": "laws"}, "unlike 'laws'"),
    ],
)
def test_options_that_make_no_sense_are_refused(given, named):
    with pytest.raises(sc.InputError, match=named):
        settings_of(Options(given))

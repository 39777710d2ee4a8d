import dataclasses
import inspect
import json
import pickle
from pathlib import Path

import pytest

import looppair
from interface import interface
from json_keys import keys_of
from looppair.output.present import VIEWS
from looppair.search.options import Options, SharedOptions

RELEASED = Path(__file__).parent / "released"
RELEASES = sorted(RELEASED.glob("*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_there(release):
    today = interface()
    lost = {what: set(names) - set(today.get(what, ())) for what, names in json.loads(release.read_text()).items()}
    assert {what: names for what, names in lost.items() if names} == {}


@pytest.mark.parametrize("release", sorted(RELEASED.glob("json/*.json")), ids=lambda path: path.stem)
def test_every_key_of_a_releases_json_is_still_there(release):
    pinned = json.loads(release.read_text())
    today = keys_of(pinned)
    lost = {command: set(keys) - set(today[command]) for command, keys in pinned.items()}
    assert {command: keys for command, keys in lost.items() if keys} == {}


def test_the_class_of_every_result_is_exported():
    returned = {name for name, view in VIEWS.items() if view.function}
    assert {getattr(looppair, name).__name__ for name in looppair.__all__} >= returned


def test_editors_see_all_that_is_exported():
    source = inspect.getsource(looppair)
    assert [name for name in looppair.__all__ if f"import {name} as {name}\n" not in source] == []


@pytest.mark.parametrize(("function", "options"), [(looppair.solve, Options), (looppair.assign, SharedOptions)])
def test_a_signature_shows_every_option_with_its_default(function, options):
    shown = {name: each.default for name, each in inspect.signature(function).parameters.items()}
    assert shown.items() >= {field.name: field.default for field in dataclasses.fields(options)}.items()
    assert [name for name in shown if name not in function.__doc__] == []


def test_options_reach_the_search():
    options = looppair.solve([[2, 1], [1, 2]], positive_ni=True, keep=2, seed=3).options
    assert (options.tolerate, options.keep, options.seed) == (0, 2, 3)


def test_a_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(looppair.solve)) is looppair.solve

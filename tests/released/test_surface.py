"""A program written against a release keeps working. `support.surface` writes the snapshots."""

import json
import re
from pathlib import Path

import pytest

from support import surface

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in Path(__file__).parent.glob("*.json")}
each_release = pytest.mark.parametrize("release", sorted(RELEASES))


def broken(pinned, now):
    return {key: faults for key, old in pinned.items() if (faults := surface.breaks(old, now.get(key)))}


@each_release
def test_names_and_their_arguments(release):
    pinned = RELEASES[release]["names"]
    names = [key for key in pinned if re.fullmatch(r"[\w.]+:\w+", key)]
    assert set(names) <= set(surface.public_names())
    assert not broken(pinned, {key: entry for name in names for key, entry in surface.describe(name).items()})


@each_release
def test_commands_and_their_flags(release):
    assert not broken(RELEASES[release]["commands"], surface.commands())


@each_release
@pytest.mark.usefixtures("no_report")
def test_exit_codes_and_json_keys(release, tmp_path):
    assert not broken(RELEASES[release]["outputs"], surface.outputs(tmp_path))


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ("(a; b=1; d=0; *; e=0; c=2)", True),
        ("(a=0; b=1; c=2)", True),
        ("(a; d=0; b=1; *; c=2)", False),
        ("(a; *; b=1; c=2)", False),
        ("(x; b=1; *; c=2)", False),
        ("(a; b=3; *; c=2)", False),
        ("(a; b; *; c=2)", False),
        ("(a; b=1)", False),
        ("(a; b=1; *; c=2; d)", False),
        (None, False),
    ],
)
def test_only_additions_pass(new, allowed):
    assert (not surface.breaks("(a; b=1; *; c=2)", new)) == allowed


@pytest.mark.parametrize(
    ("old", "new", "allowed"),
    [
        ("[1, 2]", "[1, 2, 3]", True),
        ("'a,b'", "'a,b,c'", True),
        ("[1, 2]", "[1, 3, 2]", False),
        ("[1, 2]", "[1, 20]", False),
        ("[1, 2]", "[1]", False),
        ("'a'", "'a,b'", False),
    ],
)
def test_a_default_list_may_only_grow_at_its_end(old, new, allowed):
    assert (not surface.breaks(f"(a={old})", f"(a={new})")) == allowed

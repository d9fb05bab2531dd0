"""Every name that a release offered is still there, and takes the arguments that it took.

A line of `names.txt` is a name, as `module:attribute`, and then its arguments in order.
"""

import dataclasses
import inspect
import pkgutil
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).with_name("released").glob("*/names.txt"))


@pytest.mark.parametrize("names", RELEASES, ids=lambda path: path.parent.name)
def test_every_released_name_works(names):
    for line in names.read_text().splitlines():
        name, *arguments = line.split()
        if not is_a_field(name):
            found = pkgutil.resolve_name(name)
            assert not arguments or takes(found, arguments), line


def is_a_field(name):
    """A dataclass's field with no default is an attribute only of its instances."""
    if "." not in name.partition(":")[2]:
        return False
    owner, _, attribute = name.rpartition(".")
    owner = pkgutil.resolve_name(owner)
    return dataclasses.is_dataclass(owner) and attribute in owner.__dataclass_fields__


def takes(function, arguments):
    """Whether the arguments are all still there, and those that go by position keep their order."""
    today = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    by_position = [p.name for p in today if p.kind == p.POSITIONAL_OR_KEYWORD and p.name != "self"]
    shared = [name for name in arguments if name in by_position]
    takes_any = any(p.kind == p.VAR_KEYWORD for p in today)
    all_there = takes_any or set(arguments) <= {p.name for p in today}
    return all_there and by_position[: len(shared)] == shared

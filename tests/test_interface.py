"""The public names and signatures, and that calls written for a release still mean the same.

After adding to the interface, renew `interface.txt` with `python tests/test_interface.py`. At a
release, copy it to `interface_released.txt`.
"""

import ast
import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import specfloor as sf

LISTING = Path(__file__).with_name("interface.txt")
RELEASED = Path(__file__).with_name("interface_released.txt")


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(bare)))


def describe(name, thing):
    if inspect.ismodule(thing):
        for member in sorted(thing.__all__):
            yield from describe(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing) and not issubclass(thing, Warning):
        members = {}
        for base in reversed(thing.__mro__):
            if base.__module__.startswith("specfloor"):
                members.update(vars(base))
        if dataclasses.is_dataclass(thing):
            members.update(dict.fromkeys(field.name for field in dataclasses.fields(thing)))
        # Users get results from calls; only the other classes are theirs to construct.
        is_result = dataclasses.is_dataclass(thing) and thing is not sf.Spectra
        yield name if is_result else name + signature(thing)
        for member in sorted(members):
            # scikit-learn generates the set_* methods.
            if not member.startswith(("_", "set_")):
                value = getattr(thing, member, None)
                yield f"{name}.{member}{signature(value) if inspect.isfunction(value) else ''}"
    else:
        yield name + (signature(thing) if inspect.isfunction(thing) else "")


def interface():
    return list(describe("sf", sf))


def test_the_interface_is_the_listed_one():
    assert interface() == LISTING.read_text(encoding="utf-8").splitlines()


def parameters(line):
    """Return the positional names in order, each name's default, and the starred names."""
    found = ast.parse(f"def f({line.partition('(')[2] or ')'}: ...").body[0].args
    positional = [each.arg for each in found.posonlyargs + found.args]
    defaults = [None] * (len(positional) - len(found.defaults)) + found.defaults + found.kw_defaults
    names = positional + [each.arg for each in found.kwonlyargs]
    shown = [each and ast.unparse(each) for each in defaults]
    return positional, dict(zip(names, shown, strict=True)), (bool(found.vararg), bool(found.kwarg))


def accepts_all_calls_of(new, old):
    (order, defaults, stars), (old_order, old_defaults, old_stars) = map(parameters, (new, old))
    return (
        order[: len(old_order)] == old_order
        and all(name in defaults for name in old_defaults)
        and all(defaults[name] == value for name, value in old_defaults.items() if value)
        and all(value for name, value in defaults.items() if name not in old_defaults)
        and all(now >= then for now, then in zip(stars, old_stars, strict=True))
    )


@pytest.mark.parametrize(
    "new", ["f(b, a=1)", "f(a)", "f(a, b=2)", "f(a, *, b=1)", "f(a, c=0, b=1)", "f(a, b=1, *, c)"]
)
def test_a_signature_that_breaks_callers_is_noticed(new):
    assert accepts_all_calls_of("f(a, b=1, c=2, *, d=3)", "f(a, b=1)")
    assert not accepts_all_calls_of(new, "f(a, b=1)")


def test_every_released_call_still_works():
    today = {line.partition("(")[0]: line for line in interface()}
    for line in RELEASED.read_text(encoding="utf-8").splitlines():
        assert accepts_all_calls_of(today[line.partition("(")[0]], line), line


def test_every_public_function_and_class_is_in_the_overview_and_has_a_docstring():
    overview = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
    for owner in [sf, *filter(inspect.ismodule, (getattr(sf, name) for name in sf.__all__))]:
        for name in owner.__all__:
            if callable(thing := getattr(owner, name)):
                assert name in sf.baseline.METHODS or f"`{name}`" in overview, name
                assert thing.__doc__, name


if __name__ == "__main__":
    LISTING.write_text("\n".join(interface()) + "\n", encoding="utf-8")

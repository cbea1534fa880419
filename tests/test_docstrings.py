"""help() on every public name: numpydoc that names each parameter and field, with an example that runs."""

import dataclasses
import doctest
import inspect
import re

import ipywidgets
import pytest
from public_surface import public_objects

OBJECTS = public_objects()
DOCUMENTED = {name: thing for name, thing in OBJECTS.items() if ">>>" in (inspect.getdoc(thing) or "")}
# An inherited method, such as to_dict, is checked once.
DISTINCT = sorted({id(thing): name for name, thing in reversed(OBJECTS.items())}.values())


def section(thing, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-{{3,}}\n|\Z)", inspect.getdoc(thing), re.M | re.S)
    return found[1] if found else ""


def entries(thing, *titles):
    """The names that these sections describe; several may share an entry, as in `lower, upper : float`."""
    heads = re.findall(r"^(\S[^:\n]*?)(?: :.*)?\n +\S", "\n".join(section(thing, t) for t in titles), re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def parameters(thing):
    return {name for name in inspect.signature(thing).parameters if name != "self" and name[0] != "_"}


@pytest.mark.parametrize("name", DISTINCT)
def test_the_docstring_names_everything(name):
    thing = OBJECTS[name]
    text = inspect.getdoc(thing)
    assert text and "docs/" not in text
    if inspect.isfunction(thing):
        assert parameters(thing) == entries(thing, "Parameters", "Other Parameters")
        assert section(thing, "Returns") or thing.__annotations__.get("return") in (None, "None")
    elif inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        wanted = {field.name for field in fields if field.name[0] != "_"}
        wanted |= parameters(thing.__init__) if inspect.isfunction(thing.__init__) else set()
        assert wanted <= entries(thing, "Parameters", "Other Parameters", "Attributes")
    assert isinstance(thing, property) or ">>>" in section(thing, "Examples")


@pytest.mark.parametrize("name", [name for name in DISTINCT if name in DOCUMENTED])
@pytest.mark.slow
def test_the_example_runs_and_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # On a busy machine a progress line would join what the example prints.
    monkeypatch.setattr("tolwidgets.common.progress._QUIET_SECONDS", 1e9)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(OBJECTS[name]), {}, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    report = []
    try:
        assert runner.run(example, out=report.append).failed == 0, "".join(report)
    finally:
        ipywidgets.Widget.close_all()

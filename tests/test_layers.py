"""A package imports only from those before it, only what they export, and in no circle."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import specfloor

LAYERS = ["_core", "_runtime", "_data", "_batch", "_validation", "_solvers", "linalg", "baseline"]
LAYERS += ["compat", "regression", "preprocessing", "selection", "plot", "evaluation", "io"]
LAYERS += ["datasets", "cli", "__main__"]
ROOT = Path(specfloor.__file__).parent
FILES = {
    ".".join(["specfloor", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(
        ".__init__"
    ): path
    for path in ROOT.rglob("*.py")
}


def imports(module):
    """Yield each module that `module` imports from, and the name, inside functions too."""
    path = FILES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((each.name, None) for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for each in node.names:
                whole = f"{source}.{each.name}"
                is_module = whole in FILES or whole == "specfloor._core"
                yield (whole, None) if is_module else (source, each.name)


OURS = [
    (module, source, name)
    for module in FILES.keys() - {"specfloor"}
    for source, name in imports(module)
    if source.partition(".")[0] == "specfloor"
]


def layer(module):
    return LAYERS.index(module.split(".")[1])


def test_every_package_has_a_place_and_imports_only_from_earlier_ones():
    assert {name.split(".")[1] for name in FILES.keys() - {"specfloor"}} == set(LAYERS[1:])
    assert [each for each in OURS if layer(each[1]) > layer(each[0])] == []


def test_nothing_reaches_into_another_package():
    across = [each for each in OURS if layer(each[1]) != layer(each[0])]
    assert [each for each in across if each[1].count(".") > 1] == []
    assert [each for each in across if (each[2] or "").startswith("_") and each[2][1] != "_"] == []
    assert all(hasattr(import_module(source), name) for _, source, name in across if name)


def test_no_modules_import_each_other():
    graph = {}
    for module, source, _ in OURS:
        graph.setdefault(module, set()).add(source)
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)

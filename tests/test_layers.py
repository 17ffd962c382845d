"""A package imports only from those before it, only what they export, and in no circle."""

import ast
import re
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import specfloor

LAYERS = [
    "_core",
    "_runtime",
    "_data",
    "_monitoring",
    "_batch",
    "linalg",
    "baseline",
    "_compiled",
    "_fitted",
    "_base",
    "_validation",
    "_solvers",
]
LAYERS += ["compat", "regression", "preprocessing", "selection", "peaks", "plot", "calibration"]
LAYERS += ["io", "_predictor", "evaluation", "datasets", "cli", "__main__"]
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


CRATE = Path(__file__).resolve().parents[1] / "rust" / "core" / "src"


def rust_paths(text):
    """Yield each path in Rust code as a list of names, with groups like `a::{b, c}` spelt out."""
    text = re.sub(r"//.*", "", text.partition("#[cfg(test)]\nmod tests")[0])
    text = re.sub(r"pub\(\w+\)", "pub", text)

    def spell_out(group):
        return ", ".join(group[1] + each.strip() for each in group[2].split(",") if each.strip())

    count = 1
    while count:
        text, count = re.subn(r"((?:\w+::)+)\{([^{}]*)\}", spell_out, text)
    yield from (path.split("::") for path in re.findall(r"\w+(?:::\w+)+", text))


def rust_uses():
    """Yield each module of the core with each module that it names, as paths from the crate."""
    texts = {}
    for file in CRATE.rglob("*.rs"):
        parts = file.relative_to(CRATE).with_suffix("").parts
        texts[parts[:-1] if file.stem in ("mod", "lib") else parts] = file.read_text("utf-8")
    paths = {module: list(rust_paths(text)) for module, text in texts.items()}
    # A parent's `use child::Name` lets the other children write `super::Name`.
    homes = {
        (*module, path[1]): (*module, path[0])
        for module in texts
        for line in re.findall(r"(?m)^(?:pub\S* )?use [^;]*;", texts[module])
        for path in rust_paths(line)
        if (*module, path[0]) in texts
    }
    for module in texts:
        for path in (each for each in paths[module] if each[0] in ("crate", "super")):
            used = () if path[0] == "crate" else module[: -path.count("super")]
            for name in (each for each in path if each not in ("crate", "super")):
                if (*used, name) not in texts:
                    used = homes.get((*used, name), used)
                    break
                used = (*used, name)
            yield module, used


def test_no_rust_modules_use_each_other():
    """A module counts as using whatever its children use. A child may use its parent."""
    graph = {}
    for module, used in rust_uses():
        for depth, (mine, other) in enumerate(zip(module, used, strict=False)):
            if mine != other:
                graph.setdefault(module[: depth + 1], set()).add(used[: depth + 1])
                break
    assert {("batch",), ("penalized",), ("error",)} <= graph["baseline",]
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_no_rust_engine_knows_a_method():
    assert {module[0] for module, used in rust_uses() if used[:1] == ("baseline",)} <= {"baseline"}

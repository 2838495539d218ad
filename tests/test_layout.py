"""The shape of the source. import-linter holds the layers; these hold what it cannot say."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("forward", "objectives", "studies", "inverse_design")
    for path in (ROOT / package).rglob("*.py")
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in FILES.items()}


def imported(tree):
    """Late imports and those for type checkers count too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield inner if (inner := f"{node.module}.{alias.name}") in FILES else node.module


def test_no_imports_run_in_a_circle():
    graph = {module: set(imported(tree)) & FILES.keys() - {module} for module, tree in TREES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(FILES)


def test_no_class_name_stands_twice_outside_the_solvers():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef) and not module.startswith("forward"):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_every_module_says_what_it_is():
    assert [module for module, tree in TREES.items() if not ast.get_docstring(tree)] == []


def test_every_package_names_its_modules():
    named = {module: re.findall(r"`(\w+)`", ast.get_docstring(tree) or "") for module, tree in TREES.items()}
    unnamed = [
        f"{package}.{name}"
        for package, _, name in (module.rpartition(".") for module in FILES)
        if package in named and name not in named[package] and not name.startswith("_")
    ]
    assert unnamed == []

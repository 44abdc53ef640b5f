"""The folders show the design: imports point one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
PACKAGE = TESTS.parent / "src/tdprecision"
MODULES = sorted(PACKAGE.rglob("*.py"))
FOLDERS = sorted({path.parent for path in MODULES})

# Within each folder, a part may import only those that stand in an earlier group.
LAYERS = {
    "": [
        ["messages", "version"],
        ["common"],
        ["kernels", "chains"],
        ["weighting"],
        ["tally", "samplers"],
        ["calibrated"],
        ["inputs"],
        ["markov"],
        ["checks"],
        ["results"],
        ["judging"],
        ["report"],
        ["public"],
        ["fit_models", "fit_inclusion", "fit_averages"],
        ["comparison"],
        ["command", "study"],
        ["cli"],
        ["__main__"],
    ],
    "study": [
        ["project", "keys", "measures", "truth", "whereabouts"],
        ["user_files"],
        ["user_code"],
        ["sources", "methods", "user_measures"],
        ["config"],
        ["jobs"],
        ["tables"],
        ["expected"],
        ["paper"],
        ["figures"],
        ["documents", "replications", "command"],
    ],
}


def imported_by(path):
    """The package's modules that a module imports, also lazily or for typing alone."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    found = set()
    for name in (name for name in names if name.startswith("tdprecision.")):
        place = PACKAGE.joinpath(*name.split(".")[1:])
        choices = (place.with_suffix(".py"), place / "__init__.py")
        choices += (place.parent.with_suffix(".py"), place.parent / "__init__.py")
        found.add(next(choice for choice in choices if choice.is_file()))
    return found


IMPORTS = {path: imported_by(path) for path in MODULES}


def imports_between_parts_of(folder):
    """By file or subfolder of `folder`: the others that it imports."""
    graph = {}
    for path, targets in IMPORTS.items():
        if path.is_relative_to(folder):
            inside = [file for file in (path, *targets) if file.is_relative_to(folder)]
            part, *others = (Path(file.relative_to(folder).parts[0]).stem for file in inside)
            graph.setdefault(part, set()).update(set(others) - {part})
    return graph


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_a_folder_has_no_circle(folder):
    graph = imports_between_parts_of(folder)
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)  # Raises on a circle.


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_towards_the_core(folder):
    level = {part: k for k, group in enumerate(LAYERS[folder]) for part in group}
    level["__init__"] = len(LAYERS[folder]) if folder == "" else 0.5  # It names what is public.
    graph = imports_between_parts_of(PACKAGE / folder)
    wrong = [(a, b) for a, others in graph.items() for b in others if level[b] >= level[a]]
    assert wrong == []


def test_the_command_needs_no_sampler():
    assert "samplers" not in imports_between_parts_of(PACKAGE)["command"]


def test_the_tests_folders_follow_the_sources():
    folders = {path.parent.relative_to(TESTS) for path in TESTS.rglob("test_*.py")}
    assert [f for f in folders if not (PACKAGE / f).is_dir() and f != Path("workflow")] == []


def test_no_class_name_means_two_things():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in MODULES]
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert {name for name in names if names.count(name) > 1} == set()

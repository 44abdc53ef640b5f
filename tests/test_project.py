"""The docs' examples run, and files that repeat a fact agree."""

import doctest
import inspect
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from matplotlib import pyplot
from packaging.requirements import Requirement

import tdprecision
from tdprecision.cli import main
from tdprecision.inputs.trees import Trees
from tdprecision.study import chains_of
from tdprecision.study.config.code import OPTIONAL_LIBRARIES

ROOT = Path(__file__).parents[1]
TUTORIALS = ROOT / "docs/tutorials"
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pytest.fixture
def scratch_checkout(tmp_path, monkeypatch):
    """Examples find the checkout's files, and write none into it."""
    for name in ("config", "src", "tests"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pages_with("python")
def test_python_examples(page, scratch_checkout, capsys):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})
    pyplot.close("all")
    assert capsys.readouterr().out


@pytest.mark.slow
@pages_with("console")
def test_command_examples(page, scratch_checkout, capsys, monkeypatch):
    """Where a page shows the output, its words must be the command's. Its digits may differ."""

    def words(text):
        return re.sub(r"[\d\s.,-]+", " ", text).strip()

    if page.parent == TUTORIALS:
        shutil.copytree(TUTORIALS / "data", "data")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "tdprecision"
        monkeypatch.setattr(sys, "argv", [program, *arguments])
        assert not main()
        printed = capsys.readouterr().out
        assert [line for line in shown.splitlines() if words(line) not in words(printed)] == []
    if page.parent == TUTORIALS:  # Its pictures are those that its commands make.
        pictures = re.findall(r"!\[.*\]\((.*)\)", page.read_text())
        assert sorted(pictures) == sorted(path.name for path in Path().glob("*.png")) != []


@pytest.mark.parametrize("page", PAGES, ids=[str(page.relative_to(ROOT)) for page in PAGES])
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def public_objects():
    """By name: the public functions and classes, and the methods of those and of `Trees`."""
    found = {name: getattr(tdprecision, name) for name in tdprecision.__all__} | {"Trees": Trees}
    found["chains_of"] = chains_of
    for owner, cls in [*found.items()]:
        methods = inspect.getmembers(cls, inspect.isfunction) if inspect.isclass(cls) else []
        found |= {f"{owner}.{name}": method for name, method in methods if name[0] != "_"}
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", public_objects())
def test_a_public_name_is_documented_and_its_example_runs(name, scratch_checkout):
    public = public_objects()[name]
    text = inspect.getdoc(public)
    if inspect.isfunction(public):
        signature = inspect.signature(public)
        arguments = [own for own in signature.parameters if own != "self"]
        assert [own for own in arguments if f"    {own}:" not in text] == []
        assert "Returns:" in text or signature.return_annotation is None
    assert f".{name.partition('.')[0]}" in (ROOT / "docs/api.md").read_text()
    assert ">>> " in text
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    if name == "Fit":
        text += "\n\n" + inspect.getdoc(public.verdict)
    failed, _ = runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, None))
    pyplot.close("all")
    assert not failed


@pytest.mark.slow
def test_the_pictures_can_be_drawn(tmp_path):
    runpy.run_path(ROOT / "docs/pictures.py")["main"](tmp_path)
    committed = (ROOT / "docs/pictures").iterdir()
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in committed}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_loop_runs_a_sampler_until_it_is_precise_enough(tmp_path):
    sampler = tmp_path / "sample_more"
    sampler.write_text(
        f"#!{sys.executable}\nimport random\n"
        "for n in range(1, 5):\n"
        "    file = open(f'chain{n}.csv', 'a')\n    random.seed(10 * file.tell() + n)\n"
        "    print(*['z'][file.tell() :], *random.choices('ab', k=38), sep='\\n', file=file)\n"
        "    file.close()\n"
    )
    sampler.chmod(0o755)
    (loop,) = blocks(ROOT / "docs/command.md", "bash")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    text = subprocess.check_output(
        ["bash", "-ec", loop], cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
    )
    # An SD of 0.02 takes about 625 independent draws, and so four to seven rounds.
    *early, last = re.findall("^(Caution|Long enough)", text, re.MULTILINE)
    assert (set(early), last) == ({"Caution"}, "Long enough")
    assert 3 <= len(early) <= 6


def test_environment_yml_matches_pyproject():
    *from_conda, rest = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {*from_conda, *rest["pip"]} - {"pip", "--editable ."}
    wanted = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["study"]]
    assert sorted(listed) == sorted([f"python{PROJECT['requires-python']},<3.14", *wanted])


def test_the_paper_installs_the_study_without_its_optional_libraries():
    extras = PROJECT["optional-dependencies"]
    needed = [line for line in extras["study"] if Requirement(line).name not in OPTIONAL_LIBRARIES]
    assert extras["paper"] == needed


def test_every_requirement_is_pinned():
    lines = (ROOT / "requirements.txt").read_text().lower().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    extras = PROJECT["optional-dependencies"]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras["study"] + extras["dev"]):
        assert pins[requirement.name] in requirement.specifier


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert tdprecision.__version__ == PROJECT["version"] == citation["version"]


@pytest.mark.slow
def test_the_benchmarks_can_still_be_started():
    """They are too slow to run here, but an import that has moved would stop them all."""
    said = subprocess.check_output(
        [sys.executable, ROOT / "benchmarks/run.py", "--help"], text=True
    )
    assert "--against" in said

import codecs
import csv
import html
import io
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import tdprecision as tp
from tdprecision.checks.diagnostics import CODES
from tdprecision.cli import main
from tdprecision.report.wording.sentences import PLAIN_WORDS

AWKWARD_LABELS = ["=1+1", "0110", "$x^$", "\x1b[2Jgone", "a,b", "模型", "<b>"]


def page(run, *arguments):
    """The terminal's text, the page's words, and its number of pictures."""
    text = run(*arguments, "--report", "page.html")
    source = Path("page.html").read_text("utf-8")
    words = html.unescape(re.sub(r"<(style|svg).*?</\1>|<[^>]*>", " ", source, flags=re.DOTALL))
    return text, " ".join(words.split()), source.count("<svg")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "pictures", "subject"),
    [
        ("--example --bayes-factor A B --top 2", 3, "posterior model probabilities"),
        (
            "cases/many_indicators.log --model ind* --prior-inclusion .2 --top 2",
            2,
            "posterior inclusion probabilities",
        ),
        (
            "trees/short.run1.t.xz trees/short.run2.t.xz --burn-in 25% --top 2",
            4,
            "topology and clade",
        ),
    ],
)
def test_the_page_has_the_terminals_numbers(run, arguments, pictures, subject):
    text, words, found = page(run, *arguments.split())
    numbers = re.findall(r"\d\.\d{3,}", text)
    assert len(numbers) > 8
    assert [number for number in numbers if number not in words] == []
    assert found == pictures
    assert subject in words
    assert "is not part of Heck et al. (2019)" in words
    assert "10.1007/s11222-018-9828-0" in words


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stay", "length", "verdict"),
    [
        (0.6, 20_000, "Long enough"),
        (0.6, 1_000, "and the target is 0.01. Run about"),
        (0.98, 400, "Do not report this yet"),
        (1.0, 50, "The sampler never changed its model"),
    ],
)
def test_the_verdict(run, save_chain, stay, length, verdict):
    z = tp.simulate_chain(
        [[stay, 1 - stay], [0.5, 0.5] if stay == 1 else [1 - stay, stay]], length, seed=1
    )
    _, words, _ = page(run, save_chain(z), "--model", "z")
    assert verdict in words
    assert ("by fitting a first-order Markov model" in words) == (stay == 0.6)


def test_every_warning_has_plain_words():
    assert set(PLAIN_WORDS) == set(CODES)


def test_the_example_imports_only_what_it_needs():
    code = "import sys; from tdprecision.cli import main; main(['--example']); print(*sys.modules)"
    loaded = (
        subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    )
    assert "tdprecision.report.build" in loaded
    assert {"jinja2", "matplotlib", "numba"}.isdisjoint(loaded)


def test_notes_reach_every_format(run, capsys):
    Path("cut.log").write_text("iter\tz\n" + "".join(f"{t}\t{t % 2}\n" for t in range(9)) + "9")
    assert "line 11: the last line is cut short" in run("cut.log", "--model", "z")
    assert "cut short" in run("cut.log", "--model", "z", "--json")["notes"][0]
    main(["cut.log", "--model", "z", "--csv", "-", "--draws", "400"])
    assert "cut short" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:Glyph")
def test_labels_stay_text(run, save_chain):
    ask = (save_chain(AWKWARD_LABELS * 9), "--model", "z")
    text = run(*ask, "--csv", "out.csv", "--plot", "out.svg", "--report", "out.html")
    assert "\x1b" not in text
    assert r"\x1b[2Jgone" in text
    assert {model["label"] for model in run(*ask, "--json")["models"]} == set(AWKWARD_LABELS)
    with open("out.csv", encoding="utf-8-sig") as file:
        assert {"'=1+1", "'0110", "a,b", "模型"} < {row["label"] for row in csv.DictReader(file)}
    assert "</svg>" in Path("out.svg").read_text(encoding="utf-8")
    assert "<b>" not in Path("out.html").read_text("utf-8")
    assert "&lt;b&gt;" in Path("out.html").read_text("utf-8")
    run(*ask, "--csv", "out.csv")  # Its own output may be replaced.


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError(28, "Full"), 2), (KeyboardInterrupt, 130)]
)
def test_a_failure_while_writing_leaves_no_file(monkeypatch, capsys, failure, status):
    write = Path.write_bytes

    def fail_in_the_figure(path, content):
        write(path, content[:10])
        if content.startswith(b"\x89PNG"):
            raise failure

    monkeypatch.setattr(Path, "write_bytes", fail_in_the_figure)
    assert main(["--example", "--csv", "a.csv", "--plot", "a.png", "--draws", "400"]) == status
    assert capsys.readouterr().out == ""
    assert list(Path().iterdir()) == []


@pytest.mark.skipif(os.name != "posix", reason="needs SIGPIPE")
def test_a_closed_pipe_gives_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "tdprecision", "-", "--method", "iid", "--draws", "400"]
    done = subprocess.run(command, input=b"1\n2\n1\n", stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.fixture
def asked_and_saved(run, save_chain):
    """The arguments that print a table of non-Latin labels, and that table from a saved file."""
    ask = [save_chain(["模型", "модель", "é"] * 20), "--model", "z", "--seed", "1"]
    run(*ask, "--csv", "saved.csv")
    saved = Path("saved.csv").read_bytes().removeprefix(codecs.BOM_UTF8)
    assert {"模型", "модель", "é"} < {line.split(",")[0] for line in saved.decode().split("\n")}
    return [*ask, "--draws", "400", "--csv", "-"], saved


@pytest.mark.slow
@pytest.mark.parametrize("code_page", ["cp1252", "utf-16"])
def test_a_printed_table_is_utf8_in_any_code_page(asked_and_saved, code_page):
    ask, saved = asked_and_saved
    environment = os.environ | {"PYTHONIOENCODING": code_page}
    command = [sys.executable, "-m", "tdprecision", *ask]
    assert subprocess.check_output(command, env=environment) == saved


def test_a_printed_table_keeps_its_line_ends_in_a_stream_as_on_windows(asked_and_saved):
    ask, saved = asked_and_saved
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n")) as stream:
        assert main(ask) == 0
    assert stream.buffer.getvalue() == saved
    assert stream.encoding == "cp1252"


def test_a_table_is_printed_to_a_stream_of_text_alone(asked_and_saved):
    ask, saved = asked_and_saved
    with redirect_stdout(io.StringIO()) as stream:
        assert main(ask) == 0
    assert stream.getvalue() == saved.decode()

"""The study's tutorials are run as they stand, and their tables are those that they make."""

import re

import pytest
import yaml

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["study", "method"])
def test_a_tutorial_gives_what_it_shows(name, root, results_of, tmp_path):
    text = (root / f"docs/tutorials/{name}.md").read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text("\n".join(re.findall(r"```py\n(.*?)```", text, re.DOTALL)))
    (study,) = yaml.safe_load(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])["studies"]
    results_of(**study)
    made = (tmp_path / "summary.md").read_text(encoding="utf-8").splitlines()
    shown = [line for line in text.splitlines() if re.match(r"\| .* \(0\.\d+\) \|$", line)]
    assert shown
    assert [line for line in shown if line not in made] == []

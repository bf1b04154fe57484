import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def samples(page):
    """The page's Python fences as one script, in which each line keeps its number."""
    text, script = page.read_text(), ""
    for fence in re.finditer(r"(<!-- not run -->\s*)?^```python\n(.*?)^```", text, re.M | re.S):
        if not fence[1]:
            script += "\n" * (text.count("\n", 0, fence.start(2)) - script.count("\n")) + fence[2]
    return script


@pytest.mark.parametrize("page", list(filter(samples, PAGES)), ids=lambda page: page.name)
def test_python_samples_run(page, tmp_path):
    (tmp_path / "samples.py").write_text(samples(page))
    done = subprocess.run(
        [sys.executable, "samples.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text(), flags=re.M | re.S)
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []

"""The manual's pages, so that tests can run their examples."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / name).read_text()


def examples(name, language):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", page(name), re.DOTALL | re.MULTILINE)
    assert blocks, f"{name} has no {language} example"
    return blocks

import re

import pytest

from support.data import ROOT
from support.demand import read_text

PAGE = ROOT / "docs" / "reference" / "demand.md"
EXAMPLES = re.findall(r"```csv\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)


def test_the_manuals_examples_are_read_whole(tmp_path):
    assert [read_text(tmp_path, text).kept for text in EXAMPLES] == pytest.approx([165.5, 72, 2300, 1, 1, 340, 340])

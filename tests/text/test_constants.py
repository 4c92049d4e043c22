"""The lengths of time and the kilowatt-hour have one home."""

import re

from oracle import ROOT


def test_no_other_module_defines_them():
    package, definition = ROOT / "src" / "rensei", r"(?m)^_?(DAY|HOUR|YEAR|KILOWATT_HOUR) ="
    homes = [
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if re.search(definition, path.read_text(encoding="utf-8"))
    ]
    assert sorted(homes) == ["text/dates.py", "text/labels.py"]

"""Scripts with values from independent sources; data/README.md names them."""

import json

import pytest

from helpers import ROOT, row, run
from lifefit_grammar import ScriptError

CASES = [
    json.loads(line)
    for file in sorted((ROOT / "tests" / "cases").glob("*.jsonl"))
    for line in file.read_text(encoding="utf-8").splitlines()
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    script = "\n".join(case["script"])
    if case.get("exit") == 2:
        with pytest.raises(ScriptError) as caught:
            run(script)
        assert [word for word in case["stderr"] if word not in str(caught.value)] == []
        return
    tables = run(script)
    for expected in case["expect"]:
        found = row(tables, expected["table"], **expected["where"])
        tolerance = {"rel": expected.get("rel", 0), "abs": expected.get("abs", 0)}
        for column, value in expected["values"].items():
            wanted = pytest.approx(value, **tolerance) if type(value) is float else value
            assert found[column] == wanted, (expected["where"], column)

"""An option that has no effect is named, on standard error and in `--json`."""

import json

import pytest

GRID = "sweep wall --days 1 --grid area=1,2"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run wall --days 3 --days 1", "--days is given more than once"),
        ("run wall --set area=2 --set area=3", "area is given as 2 and as 3"),
        ("run wall --set step=60 --step 300", "step is given as 60 and as 300"),
        ("run wall --hold", "`hold` has no effect"),
        ("run wall --set warm_up=5", "warm_up has no effect"),
        ("run wall --method backward --set tolerance=1e-5", "Only the exact method"),
        ("run wall --method steady --step 60", "do not count: --step"),
        ("run wall --method steady --check-step", "nothing to check"),
        (f"{GRID} --count 7", "`count` and `seed` have no effect"),
        (f"{GRID} --set area=4", "Every case gives area"),
        (f"{GRID} --hold", "`hold` has no effect"),
    ],
)
def test_it_is_named(command, line, words):
    done = command(*line.split(), "--json")
    assert words in done.err
    assert any(words in text for text in json.loads(done.out)["notices"])


@pytest.mark.parametrize(
    "line", ["run wall --set area=2 --set tilt=80", f"{GRID} --grid tilt=80,90"]
)
def test_options_that_may_be_repeated_give_no_notice(command, line):
    done = command(*line.split())
    assert (done.status, done.err) == (0, "")


def test_what_reading_a_file_warns_of_is_in_the_json(command, tmp_path):
    (tmp_path / "in.csv").write_text("time,outdoor,heat,who\n0,1,2,me\n3600,1,2,you\n")
    printed = json.loads(command("run", "two-node", "--inputs", "in.csv", "--json").out)
    assert ["'who'" in text for text in printed["notices"]] == [True]

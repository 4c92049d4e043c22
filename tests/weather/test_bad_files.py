import numpy as np
import pytest
from weather.samples import Sample, with_cell

from rensei.errors import ModelError

SAMPLE = Sample(days=4)
EPW, TMY3, MOS, CSV = SAMPLE.epw(), SAMPLE.tmy3(), SAMPLE.mos(), SAMPLE.csv()
CASES = [
    ([], "is empty"),
    (["<html>Not found</html>"], "line 1: .* does not start a weather file"),
    (EPW[:5], "line 5: the file ends before its data"),
    ([*EPW[:40], EPW[40][:30]], "line 41: .* cut off"),
    (EPW[:56], "line 56: the rows end on 6/2, but DATA PERIODS ends on 6/4"),
    (EPW[:-2], "line 102: the rows end at hour 22"),
    (EPW[:20] + EPW[21:], "line 21: .* hour 14 follows .* hour 12"),
    (EPW[:21] + EPW[20:], "line 22: this hour has 2 rows"),
    (with_cell(EPW, 30, 6, "1O.5"), "line 30: temperature is '1O.5'"),
    (with_cell(EPW, 30, 6, "10,5"), "line 30: the row has 36 values"),
    (with_cell(EPW, 30, 6, "285.2"), "line 30: temperature is 285.2 degC"),
    (with_cell(EPW, 30, 9, "950"), "line 30: pressure is 950 Pa"),
    (with_cell(EPW, 30, 14, "inf"), "line 30: direct is 'inf'"),
    (with_cell(EPW, 30, 2, "31"), "line 30: month 6, day 31"),
    (with_cell(EPW, 9, 3, "0"), "line 9: .* hour from 1 to 24"),
    (with_cell(EPW, 1, 6, "140"), "line 1: latitude is '140'"),
    (with_cell(EPW, range(20, 80), 6, "99.9"), "line 20: temperature is missing for 60 h"),
    (TMY3[:2], "line 2: the file ends before its data"),
    (TMY3[:30], "line 30: the rows end at hour 4"),
    (with_cell(TMY3, 7, 1, "5 o'clock"), "line 7: .* is not a time"),
    (with_cell(TMY3, 2, 3, "DN"), r"line 2: the column 'DNI \(W/m\^2\)' is missing"),
    (MOS[:50], "line 50: the table ends after 40 rows, but line 2 declares 96"),
    ([*MOS[:-1], MOS[-1][:25]], "line 106: .* cut off"),
    (CSV[1:], "does not state its latitude.*'# latitude: "),
    (CSV[:5], "line 5: this is the only row"),
    (CSV[:10] + CSV[70:], "line 11: 61 h have passed"),
    (CSV[:10] + CSV[9:], "line 11: .* standard time"),
    (with_cell(CSV, 4, 1, "temp"), "line 4: .* Give at least temperature"),
    (with_cell(CSV, 4, 2, "global (MJ/m2)"), "line 4: the unit of .* is unknown"),
    (["# latitude: 40 S", *CSV[1:]], "line 1: latitude is '40 S'"),
]


@pytest.mark.parametrize(("lines", "message"), CASES, ids=[message for _, message in CASES])
def test_a_bad_file_gets_an_error_with_its_line(read, lines, message):
    with pytest.raises(ModelError, match=f"weather.txt.*{message}"):
        read(lines)


@pytest.mark.parametrize("value", [91, float("nan"), "north"])
def test_a_bad_option_gets_an_error(read, value):
    with pytest.raises(ModelError, match=r"latitude is .* -90 to 90"):
        read(EPW, latitude=value)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("form", ["epw", "tmy3", "mos", "csv"])
def test_random_damage_gives_weather_or_a_message(read, form):
    random = np.random.default_rng(7)
    text = "\n".join(getattr(Sample(days=1), form)())
    scraps = ["", ",", "\t", "\n", '"', "-", "x", "9", "nan", "1e300", "é"]
    for _ in range(60):
        place = random.integers(len(text))
        rest = text[place + random.choice([0, 1, 4, 200, len(text)]) :]
        try:
            weather = read([text[:place] + random.choice(scraps) + rest])
        except ModelError as error:
            assert "weather.txt" in str(error)
        else:
            assert weather.end > weather.start

"""Schedules against the standard library's calendar."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import rensei
from rensei import ModelError
from rensei.components import Schedule
from rensei.network.model.system import as_system

NEW_YEAR = datetime(2021, 1, 1)  # a Friday, and three years from a leap day


def hourly(schedule, days, start=0):
    """The value in the middle of each hour, and that moment."""
    model = as_system(schedule).with_values({"step": 3600})
    results = rensei.run(model, start=86400 * start + 1800, days=days)
    return results["schedule.value"], [NEW_YEAR + timedelta(seconds=t) for t in results["time"]]


def test_weekends_and_holidays_through_two_years_and_a_warm_up():
    exceptions = [
        {"days": ["saturday", "sunday"], "values": [(9, 2), (24, 3)]},
        {"dates": ["12-24", "01-02"], "values": [(0, 4)]},
        {"dates": ["05-01"], "values": [(0, 5)]},
        {"dates": ["11-22", "11-28"], "days": ["thursday"], "values": [(0, 6)]},
    ]
    schedule = Schedule(values=[(7, 1), (18, 0)], exceptions=exceptions, first_day="friday")

    def expected(now):
        date = now.month, now.day
        if (11, 22) <= date <= (11, 28) and now.weekday() == 3:
            return 6
        if date == (5, 1):
            return 5
        if not (1, 2) < date < (12, 24):
            return 4
        if now.weekday() >= 5:
            return 2 if now.hour >= 9 else 3
        return 7 <= now.hour < 18

    values, moments = hourly(schedule, 790, start=-60)
    assert list(values) == [expected(now) for now in moments]


def test_a_week_begins_on_monday():
    schedule = Schedule(period="week", values=[(8, 1), (4 * 24 + 17, 0)], first_day="friday")
    values, moments = hourly(schedule, 21, start=-7)
    assert list(values) == [(0, 8) <= (now.weekday(), now.hour) < (4, 17) for now in moments]


def test_a_year_takes_dates():
    values, moments = hourly(Schedule(period="year", values=[("04-15", 0), ("10-01", 1)]), 400)
    assert list(values) == [not (4, 15) <= (now.month, now.day) < (10, 1) for now in moments]


@pytest.mark.parametrize("hours", [(3, 12, 20), (0, 12, 20), (3, 12, 24)])
@pytest.mark.parametrize("exceptions", [[], [{"dates": ["07-01"], "values": [(0, 0)]}]])
def test_ramps_run_through_midnight(hours, exceptions):
    pairs = list(zip(hours, (1, 7, 4), strict=True))
    values, moments = hourly(Schedule(values=pairs, ramps=True, exceptions=exceptions), 3)
    times = [now.hour + 0.5 for now in moments]
    assert values == pytest.approx(np.interp(times, hours, (1, 7, 4), period=24))


def test_a_pulse_between_steps_keeps_its_total():
    pulse = [{"days": ["tuesday"], "values": [(7.05, 1000), (7.1, 0)]}]
    results = rensei.run(Schedule(values=[(0, 0)], exceptions=pulse, unit="W"), days=14)
    assert results["schedule.value"].sum() == pytest.approx(2 * 50)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"values": [(8, 1), (7, 0)]}, "must rise from 0 to 24"),
        ({"values": [(8, float("nan"))]}, "finite"),
        ({"values": [("02-30", 1)], "period": "year"}, "'02-30' is not a date"),
        ({"values": [("04-15", 1)]}, 'dates need period = "year"'),
        ({"hemisphere": "south"}, '`hemisphere` needs "year"'),
        ({"exceptions": [{"values": [(0, 1)]}]}, "exception_1.*names no day"),
        ({"exceptions": [{"values": [(0, 1)], "dates": ["24.12."]}]}, "month and day"),
        ({"exceptions": [{"values": [(0, 1)], "days": ["sun"]}]}, "'sun'.*'sunday'"),
        ({"exceptions": [{"values": [(0, 1)], "days": ["sunday"]}], "period": "week"}, '"day"'),
    ],
)
def test_mistakes(values, words):
    with pytest.raises(ModelError, match=words):
        Schedule(**values)

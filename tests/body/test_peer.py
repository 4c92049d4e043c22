"""Everything that needs pythermalcomfort, whose import is slow."""

import numpy as np
import pytest
from oracle import joined

import rensei
from rensei.analysis.thermal_comfort import comfort
from rensei.components import Ambient, Humidity, Occupant, Room

models = pytest.importorskip("pythermalcomfort.models")

ROOMS = {  # °C, relative humidity, clo, met, m/s
    "cool": (18, 0.5, 0.5, 1.0, 0.1),
    "neutral": (24, 0.5, 0.6, 1.2, 0.1),
    "warm": (32, 0.5, 0.5, 1.2, 0.1),
    "cool and bare": (20, 0.5, 0, 1.0, 0.1),
    "draught": (20, 0.3, 1, 1.2, 1.0),
    "exercise": (22, 0.5, 0.6, 3, 0.3),
    "sultry": (36, 0.85, 0.5, 1.5, 0.1),
}


@pytest.mark.parametrize("room", ROOMS)
def test_bioheat_matches_jos3_after_two_hours(room, record_property):
    temperature, humidity, clothing, activity, speed = ROOMS[room]
    peer = models.JOS3()
    peer.to, peer.rh, peer.clo, peer.v = temperature, 100 * humidity, clothing, speed
    peer.par = activity * 58.15 / peer.bmr
    peer.simulate(60, 120, output=False)

    person = Occupant(clothing=clothing, activity=activity, air_speed=speed, bare=[])
    air = Ambient(temperature=temperature, relative_humidity=humidity)
    results = rensei.run(joined("person.room room.air", person=person, room=air), days=2 / 24)
    core, head, skin = (
        results[f"person.{name}_temperature"][-1] for name in ("core", "head", "skin")
    )
    record_property("ours", (core, head, skin))
    record_property("peer", (*peer.t_core[[2, 4, 0]], peer.t_skin_mean))
    assert peer.t_core[2:5] == pytest.approx(core, abs=0.5)  # chest, back and pelvis
    assert head == pytest.approx(peer.t_core[0], abs=0.5)
    assert skin == pytest.approx(peer.t_skin_mean, abs=1)


def room_at(temperature, **parts):
    room = Room(air_changes=0, start_temperature=temperature)
    system = joined(*(f"{name}.room room.air" for name in parts), room=room, **parts)
    if not parts:
        system.close("room.air")
    return rensei.run(system, days=0.125)


def fanger(air, radiant, speed, vapour, met, clo):
    """His heat balance, as ISO 7730 has it."""
    made, resistance = 58.15 * met, 0.155 * clo
    area = 1.05 + 0.645 * resistance
    surface = air
    for _ in range(200):
        film = max(2.38 * abs(surface - air) ** 0.25, 12.1 * speed**0.5)
        dry = area * (
            3.96e-8 * ((surface + 273) ** 4 - (radiant + 273) ** 4) + film * (surface - air)
        )
        surface += 0.3 * (35.7 - 0.028 * made - resistance * dry - surface)
    latent = 3.05e-3 * (5733 - 6.99 * made - vapour) + 0.42 * (made - 58.15)
    breath = made * (1.7e-5 * (5867 - vapour) + 0.0014 * (34 - air))
    return (0.303 * np.exp(-0.036 * made) + 0.028) * (made - dry - latent - breath)


def test_comfort_follows_fangers_balance_with_the_rooms_own_values():
    results = rensei.run(rensei.load("humid-room", {"warm_up": 1}), days=1)
    found = comfort(results, clothing=1.0, activity=1.4)
    dew = results["humidity.dew_point"]
    vapour = 610.5 * np.exp(17.269 * dew / (237.3 + dew))
    rows = zip(
        results["room.temperature"], results["room.radiant_temperature"], vapour, strict=True
    )
    expected = np.array(
        [fanger(air, faces, 0.22, pressure, 1.4, 1.0) for air, faces, pressure in rows]
    )
    assert found.pmv == pytest.approx(expected, abs=0.01)
    assert found.ppd == pytest.approx(
        100 - 95 * np.exp(-0.03353 * expected**4 - 0.2179 * expected**2), abs=0.2
    )
    assert found.valid.all()


def test_comfort_marks_rows_beyond_the_standard_and_counts_hours():
    found = comfort(room_at(34))
    assert found.pmv.min() > 2
    assert not found.valid.any()
    assert found.hours_outside() == 3
    assert comfort(room_at(24)).hours_outside() == 0


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"room": "rom"}, "no room 'rom'. Did you mean 'room'"),
        ({"humidity": 50}, "`humidity` is 50. Give it as a share"),
        ({"humidity": 0.5, "clothing": [1, 2]}, "`clothing` must be a number, .* or 4 numbers"),
        ({"humidity": 0.5, "activity": np.nan}, "`activity` is nan"),
        ({}, "first.relative_humidity or second.relative_humidity"),
    ],
)
def test_comfort_names_a_wrong_argument(values, words):
    with pytest.raises(rensei.ModelError, match=words):
        comfort(room_at(22, first=Humidity(), second=Humidity()), **values)

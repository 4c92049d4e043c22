"""An imported building is a model like any other."""

import fmpy
import pytest

import rensei
from rensei.constants import DAY, HOUR

INSULATION = "materials.steel_frame_nonres_wall_insulation.thickness"


@pytest.mark.filterwarnings("ignore::rensei.errors.RenseiWarning")
def test_the_primary_school_as_an_fmu_equals_its_run(reference, tmp_path):
    model = rensei.load(reference / "buildings/idf/doe-primary-school/original.idf")
    results = rensei.run(model, days=2)
    rensei.export(model, path := str(tmp_path / "school.fmu"))
    room = "building.offices_zn_1_flr_1.temperature"

    def simulate(**values):
        options = {"stop_time": 2 * DAY, "output_interval": HOUR, "start_values": values}
        return fmpy.simulate_fmu(path, output=[room, "hvac.heating_energy"], **options)

    same, thicker = simulate(), simulate(**{INSULATION: 0.1})
    assert same[room] - 273.15 == pytest.approx(results[room], abs=1e-6)
    heating = sum(item.heating * item.multiplier for item in results.rooms.values())
    assert same["hvac.heating_energy"][-1] / 3.6e6 == pytest.approx(heating, rel=1e-6)
    assert 0 < thicker["hvac.heating_energy"][-1] < same["hvac.heating_energy"][-1]

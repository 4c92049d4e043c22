"""The clear days of `Sample`, written as each provider writes its files."""

import json
from datetime import UTC, timedelta

import numpy as np
from weather.samples import DAY, HOUR, Sample, sun_height


def sky(times, site):
    """Direct normal, diffuse and global irradiance at these instants of local standard time."""
    height = np.maximum(sun_height(times, site), 0.0)
    direct, diffuse = 1100 * np.exp(-0.2 / np.maximum(height, 1e-3)), 120 * np.sqrt(height)
    return np.array([direct, diffuse, direct * height + diffuse])


def rows(sample, ahead=0.0, late=0.0):
    """For each row's end: its time on a clock `ahead` (h) of the site's, the temperature, and the
    irradiance of the interval that is centred `late` (h) after it."""
    around = ((np.arange(30) + 0.5) / 30 - 0.5)[:, None] * sample.step
    suns = sky(sample.times + late * HOUR + around, sample.site).mean(axis=1).round(1)
    shift = timedelta(seconds=sample.step, hours=ahead)
    stamps = [at + shift for at in sample.opens]
    return list(zip(stamps, sample.temperature.tolist(), *suns.tolist(), strict=True))


def pvgis(sample, kind="tmy", as_json=False, slope=0):
    latitude, longitude, zone = sample.site
    records = []
    for at, air, direct, diffuse, total in rows(sample, -zone, 1 / 6):
        if kind == "tmy":
            year = 2008 + at.month  # each month from another year
            sun = {"G(h)": total, "Gb(n)": direct, "Gd(h)": diffuse, "IR(h)": 310.0}
            record = {"time(UTC)": f"{year}{at:%m%d:%H%M}", "T2m": air, "RH": 50.0, **sun}
            records.append(record | {"WS10m": 3.5, "WD10m": 90.0, "SP": 95000.0})
        else:
            ground = round(0.2 * total * (1 - np.cos(np.radians(slope))) / 2, 2)
            sun = {"Gb(i)": round(total - diffuse, 1), "Gd(i)": diffuse, "Gr(i)": ground}
            rest = {"H_sun": 0.0, "T2m": air, "WS10m": 3.5, "Int": 0.0}
            records.append({"time": f"{at:%Y%m%d:%H}10", **sun, **rest})
    location = {"latitude": latitude, "longitude": longitude, "elevation": 600.0}
    if as_json:
        inputs = {"location": location, "mounting_system": {"fixed": {"slope": {"value": slope}}}}
        outputs = {"hourly": records}
        if kind == "tmy":
            location["irradiance_time_offset"] = 0.1667
            outputs = {"months_selected": [], "tmy_hourly": records}
        return [json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}})]
    head = [
        f"Latitude (decimal degrees):\t{latitude}",
        f"Longitude (decimal degrees):\t{longitude}",
        "Elevation (m):\t600",
    ]
    if kind == "tmy":
        head += ["Irradiance Time Offset (h): 0.1667", "month,year"]
        head += [f"{month},{2008 + month}" for month in range(1, 13)]
    else:
        head += [
            "Radiation database:\tPVGIS-SARAH3",
            "",
            f"Slope: {slope} deg. ",
            "Azimuth: 0 deg.",
        ]
    body = [",".join(map(str, record.values())) for record in records]
    return [*head, ",".join(records[0]), *body, "", "T2m: 2-m air temperature", "", "PVGIS (c)"]


def nsrdb(sample, in_utc=False, version="v4.0.0"):
    latitude, longitude, zone = sample.site
    return [
        "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Version",
        f"NSRDB,1,-,{latitude},{longitude},{0 if in_utc else zone},600.5,{zone},{version}",
        "Year,Month,Day,Hour,Minute,DNI,DHI,GHI,Cloud Type,Temperature,Pressure,Wind Speed,,",
    ] + [
        f"{at.year},{at.month},{at.day},{at.hour},{at.minute},{direct},{diffuse},{total},0,{air},"
        "950,3.5,,"
        for at, air, direct, diffuse, total in rows(sample, -zone * in_utc)
    ]


def sam(sample):
    """With no minutes, a row stands for the hour that it begins."""
    return [
        "Source,City,lat,lon,tz,elev",
        "TMY2,Testville,{},{},{},600".format(*sample.site),
        "Year,Month,Day,Hour,GHI,DNI,DHI,Tdry,RH,Pres,Wspd",
        *(
            f"1987,{at.month},{at.day},{at.hour},{total},{direct},{diffuse},{air},50,950,3.5"
            for at, air, direct, diffuse, total in rows(sample, -1, -0.5)
        ),
    ]


def solaranywhere(sample, method="End"):
    latitude, longitude, zone = sample.site
    late = {"End": -0.5, "Middle": 0.0, "Beginning": 0.5}[method] * sample.step / HOUR
    return [
        f"0,Test  Ville,NA,{zone},{latitude},{longitude},600,"
        f'"Averaging Method: {method} of Period"',
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,"
        "Direct Normal Irradiance (DNI) W/m2,AmbientTemperature (deg C),WindSpeed (m/s),"
        "Liquid Precipitation (kg/m2),DataVersion,Diffuse Horizontal Irradiance (DIF) W/m2",
    ] + [
        f"{at:%m/%d/%Y %H:%M},{total},{direct},{air},3.5,0.5,SolarAnywhere3_6,{diffuse}"
        for at, air, direct, diffuse, total in rows(sample, late=late)
    ]


def tmy2(sample):
    """For the default site, with a name of two words."""
    lines = [" 12345 TEST VILLE             XX   1 N 40  0 W   3  0   600"]
    for row, at in enumerate(sample.opens):
        sun = (sample.total[row], sample.direct[row], sample.diffuse[row], 0, 0, 0, 0)
        fields = [f"{value:04.0f}" for value in sun] + ["04", "02"]
        fields += [f"{sample.temperature[row] * 10:04.0f}", "-025", "050", "0950", "090", "035"]
        weather = "0919999999" if row == 5 else "0999999999"
        text = "".join(f"{field}A7" for field in [*fields, "0161", "77777"])
        lines.append(f" 65{at:%m%d}{at.hour + 1:02}00000000{text}{weather}013F8062F8000A788E7")
    return lines


def open_meteo(sample, ahead=0.0, zone="Europe/Madrid", instant=False, us=False, form="csv"):
    """`form` is csv or json, and may end in `unix`. The direct sun is on the horizontal."""
    offset = (sample.site[2] + ahead) * HOUR
    end = "_instant" * instant
    units = {"time": "iso8601", "temperature_2m": "°F" if us else "°C"}
    units |= {"wind_speed_10m": "mp/h" if us else "km/h", "precipitation": "inch" if us else "mm"}
    units |= {f"direct_radiation{end}": "W/m²", f"diffuse_radiation{end}": "W/m²"}
    table = [
        [
            int(at.replace(tzinfo=UTC).timestamp() - offset)
            if form.endswith("unix")
            else f"{at:%Y-%m-%dT%H:%M}",
            round(air * 1.8 + 32, 2) if us else air,
            3.5 / 0.44704 if us else 12.6,
            0.5 / 25.4 if us else 0.5,
            round(total - diffuse, 1),
            diffuse,
        ]
        for at, air, _, diffuse, total in rows(
            sample, ahead, (instant - 1) * sample.step / 2 / HOUR
        )
    ]
    site = dict(zip(("latitude", "longitude"), sample.site, strict=False))
    site |= {"elevation": 600.0, "utc_offset_seconds": int(offset), "timezone": zone}
    if form.startswith("json"):
        key = "hourly" if sample.per_hour == 1 else "minutely_15"
        columns = dict(zip(units, zip(*table, strict=True), strict=True))
        return json.dumps(site | {f"{key}_units": units, key: columns}, indent=1).split("\n")
    labels = ["time", *(f"{name} ({unit})" for name, unit in list(units.items())[1:])]
    current = ["time,temperature_2m (°C)", "2021-06-01T10:15,20.0"]
    daily = ["time,temperature_2m_max (°C)", "2021-06-01,30.0", "2021-06-02,31.0"]
    head = [",".join(site), ",".join(map(str, site.values())), "", *current, "", ",".join(labels)]
    return [*head, *(",".join(map(str, row)) for row in table), "", *daily]


def aachen(first="2021-11-01", days=4):
    """The DWD names the file of the cell at 3731500, 2677500 after 50.7931 N, 6.0546 E."""
    return Sample(first, days, site=(50.7931, 6.0546, 1.0))


def dwd(sample, layout=2015, measured=False):
    """For `aachen`. In 2010, measured hours are those of true solar time."""
    late = -0.5 if layout == 2015 else 0.0
    if measured:
        day = sample.start + np.arange(0.0, DAY, 10.0)
        late = (day[sun_height(day, sample.site).argmax()] % DAY) / HOUR - 12.5
    if layout == 2015:
        lines = ["Koordinatensystem : Lambert konform konisch", "Hoehenlage : 600 Meter ueber NN"]
        lines += ["     RW      HW MM DD HH     t    p  WR   WG N    x  RF    B    D   A    E IL"]
    else:
        lines = [
            "Station: Testdorf    WMO-Nummer: 1",
            "Lage: 50°48'N <- B.   6°03'O <- L.  600 Meter über NN",
        ]
        lines += ["RG IS  MM  DD  HH  N   WR   WG   t   p   x   RF   W   B   D IK   A   E IL"]
    lines.append("***")
    for at, air, _, diffuse, total in rows(sample, -1, late):
        stamp, sun = f"{at.month:2} {at.day:2} {at.hour + 1:2}", f"{total - diffuse:.1f} {diffuse}"
        if layout == 2015:
            lines.append(f"3731500 2677500 {stamp} {air} 950 90 3.5 6 3.2 50 {sun} 310 -289 2")
        else:
            flag = 1 if measured else 9
            lines.append(f" 5 1 {stamp} 9 90 3.5 {air} 950.0 3.2 50 -1 {sun} {flag} 310 -289 9")
    return lines

"""Notices for values that are allowed but cannot be meant, such as a wall 180 m thick."""

from rensei.network.symbolic.expression import Value

# The least and the greatest value that can be meant. None leaves that side open.
Plausible = tuple[float | None, float | None]

TEMPERATURES: Plausible = -100.0, 200.0  # °C, in buildings and their plant

# By unit, the usual mistake behind a value that is too small, and behind one that is too large.
_MISTAKES = {
    "1": ("", "per cent"),
    "degC": ("", "kelvin"),
    "m": ("", "millimetres or centimetres"),
    "m2": ("", "cm2 or mm2"),
    "m3": ("", "litres"),
    "m3/s": ("", "m3/h or litres per second"),
    "kg/s": ("", "kg/h, m3/h or litres per minute"),
    "kg/m3": ("g/cm3", ""),
    "kg/kg": ("", "g/kg"),
    "s": ("minutes or hours", ""),
    "Pa": ("kPa or bar", ""),
    "ppm": ("per cent", ""),
    "W": ("kW", ""),
    "W/K": ("kW/K", ""),
    "W/(m.K)": ("", "mW/(m.K)"),
    "J/K": ("kJ/K or Wh/K", ""),
    "J/(kg.K)": ("kJ/(kg.K)", ""),
    "J/(m2.K)": ("kJ/(m2.K) or Wh/(m2.K)", ""),
    "J/(m3.K)": ("kJ/(m3.K) or MJ/(m3.K)", ""),
    "1/h": ("1/s", "m3/h"),
}


def implausible(
    name: str, value: Value, unit: str, plausible: Plausible
) -> list[tuple[Value, str]]:
    """For each end of the range, the condition that the value is beyond it, and the notice.

    Zero is the same in every unit, so it is never too small.
    """
    low, high = plausible
    too_small, too_large = _MISTAKES.get(unit, ("", ""))
    findings: list[tuple[Value, str]] = []
    if low is not None:
        beyond = (value < low) & (value > 0) if low > 0 else value < low
        findings.append((beyond, _message(name, unit, "low", too_small)))
    if high is not None:
        findings.append((value > high, _message(name, unit, "high", too_large)))
    return findings


def _message(name: str, unit: str, side: str, mistake: str) -> str:
    size, wanted = ("{}", "as a plain number") if unit == "1" else (f"{{}} {unit}", f"in {unit}")
    remedy = f"If it is in {mistake}, give it {wanted}." if mistake else "Check its unit."
    return f"{name} is {size}, which is implausibly {side}. {remedy}"

"""Recognise the ports of an FMU that Rensei wrote."""

from collections.abc import Mapping

from rensei.fmi.importing.ports import HeatPort, Stream
from rensei.fmi.importing.variables import Variable

_OWN_ENDS = {"inlet": "outlet", "supply": "extract"}


def own_ports(variables: Mapping[str, Variable]) -> dict[str, HeatPort]:
    """The heat ports, by their variables' names."""
    stems = [name.removesuffix(".heat_flow") for name in variables if name.endswith(".heat_flow")]
    return {
        stem: HeatPort(temperature=f"{stem}.temperature", heat_flow=f"{stem}.heat_flow")
        for stem in stems
        if f"{stem}.temperature" in variables and f"{stem}.pressure" not in variables
    }


def own_streams(variables: Mapping[str, Variable]) -> list[Stream]:
    """Likewise. Air that pressure drives is left as signals."""
    streams = []
    for name in variables:
        inlet = name.removesuffix(".entering_temperature")
        for first, second in _OWN_ENDS.items():
            outlet = inlet.removesuffix(first) + second
            is_pair = inlet not in (name, outlet.removesuffix(second))
            if (
                is_pair
                and f"{outlet}.mass_flow" in variables
                and f"{inlet}.pressure" not in variables
            ):
                streams.append(
                    Stream(
                        entering=name,
                        leaving=f"{outlet}.leaving_temperature",
                        mass_flow=f"{inlet}.mass_flow",
                        reverse_entering=f"{outlet}.entering_temperature",
                        reverse_leaving=f"{inlet}.leaving_temperature",
                        inlet=inlet,
                        outlet=outlet,
                    )
                )
    return streams

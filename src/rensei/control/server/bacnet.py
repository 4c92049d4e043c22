"""A BACnet/IP device: measurements as analog inputs, and signals as commandable analog values."""

import re
import socket
from collections.abc import Mapping
from ipaddress import IPv4Interface
from typing import Any

from bacpypes3.app import Application
from bacpypes3.basetypes import PropertyIdentifier
from bacpypes3.errors import PropertyError
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.local.analog import AnalogInputObject, AnalogValueObjectCmd
from bacpypes3.local.device import DeviceObject
from bacpypes3.local.object import Object
from bacpypes3.object import LargeAnalogValueObject
from bacpypes3.pdu import IPv4Address

from rensei.control.cases.compiled import Signal
from rensei.errors import ModelError
from rensei.network.units import Quantity

_ADDRESS = re.compile(r"(?:(?P<host>\d+\.[\d.]+(?:/\d+)?)|localhost)?(?:(?:^|:)(?P<port>\d+))?")
_USUAL_PORT = 47808
_UNITS = {
    "degC": "degrees-celsius",
    "K": "delta-degrees-kelvin",
    "W": "watts",
    "W/m2": "watts-per-square-meter",
    "J": "joules",
    "kWh": "kilowatt-hours",
    "kg/s": "kilograms-per-second",
    "m3/s": "cubic-meters-per-second",
    "m3/h": "cubic-meters-per-hour",
    "m": "meters",
    "m/s": "meters-per-second",
    "Pa": "pascals",
    "ppm": "parts-per-million",
    "%": "percent",
    "deg": "degrees-angular",
    "s": "seconds",
    "h": "hours",
}


class _Guarded:
    """A client may write the present value of a signal within its limits, and nothing else."""

    async def write_property(
        self: Any, attr: int | str, value: Any, index: int | None = None, priority: Any = None
    ) -> None:
        name = PropertyIdentifier(attr).attr if isinstance(attr, int) else attr
        if name != "presentValue" or not isinstance(self, _Command):
            raise PropertyError("writeAccessDenied")
        is_within = not isinstance(value, float) or self.minPresValue <= value <= self.maxPresValue
        if not (is_within and (priority is None or 1 <= priority <= 16)):
            raise PropertyError("valueOutOfRange")
        await AnalogValueObjectCmd.write_property(self, attr, value, index, priority)


class _Device(_Guarded, DeviceObject):  # type: ignore[misc]
    pass


class _Time(_Guarded, Object, LargeAnalogValueObject):  # type: ignore[misc]
    """In double precision, since a single one resolves only 2 s at the end of a year."""


class _Measurement(_Guarded, AnalogInputObject):  # type: ignore[misc]
    pass


class _Command(_Guarded, AnalogValueObjectCmd):  # type: ignore[misc]
    pass


class Device:
    """Binds at once, so that a port in use is reported. `start` needs a running event loop.

    `address` is a port of the loopback address, or HOST[/PREFIX][:PORT]. With the length of the
    network's prefix, the device also hears broadcasts.
    """

    def __init__(self, address: str, instance: int) -> None:
        self._instance, (self._interface, port) = instance, _parsed(address)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((str(self._interface.ip), port))
        except OSError as error:
            self._socket.close()
            raise ModelError(
                f"Cannot offer BACnet at {address!r}: {error.strerror}. Choose another --bacnet."
            ) from None
        self._port = self._socket.getsockname()[1]
        self._objects: dict[str, Any] = {}
        self._held: set[str] = set()  # the signals that were commanded at the last look

    @property
    def address(self) -> str:
        return f"{self._interface.ip}:{self._port}"

    @property
    def is_private(self) -> bool:
        return self._interface.ip.is_loopback

    def start(
        self,
        name: str,
        quantities: Mapping[str, Quantity],
        signals: Mapping[str, Signal],
        values: Mapping[str, float],
    ) -> None:
        counts = dict.fromkeys([_Time, _Measurement, _Command], 0)
        for point, quantity in quantities.items():
            kind = _Command if point in signals else _Time if point == "time" else _Measurement
            counts[kind] += 1
            properties = {
                "objectIdentifier": (kind.objectType, counts[kind]),
                "objectName": point,
                "description": f"{quantity.description or point} [{quantity.unit}]",
                "units": _UNITS.get(quantity.unit, "no-units"),
                "presentValue": values[point],
                "statusFlags": [0, 0, 0, 0],
                "eventState": "normal",
                "outOfService": False,
                "covIncrement": 0.01,
            }
            if signal := signals.get(point):
                properties |= {"minPresValue": signal.lowest, "maxPresValue": signal.highest}
            self._objects[point] = kind(**properties)
        device = _Device(
            objectIdentifier=("device", self._instance), objectName=f"Rensei {name}", modelName=name
        )
        self._application = Application.from_object_list([device, *self._objects.values()])
        address = IPv4Address(f"{self._interface}:{self._port}")
        self._link = NormalLinkLayer(address, bind_socket=self._own_socket(address))
        self._application.nsap.bind(self._link, address=address)

    def overrides(self) -> dict[str, float | None]:
        """The value of each commanded signal, and None for each that has just been relinquished."""
        held = {
            name: float(item.presentValue)
            for name, item in self._objects.items()
            if isinstance(item, _Command) and item.currentCommandPriority.null is None
        }
        released, self._held = self._held - held.keys(), set(held)
        return dict.fromkeys(released) | held

    def show(self, values: Mapping[str, float]) -> None:
        """A signal that is not commanded shows the value that is in effect."""
        for name, item in self._objects.items():
            if not isinstance(item, _Command):
                item.presentValue = values[name]
            elif name not in self._held:
                item.relinquishDefault = values[name]
                item.recalculating()

    def _own_socket(self, address: IPv4Address) -> socket.socket | None:
        """The bound socket, unless the library must bind two of its own to hear broadcasts."""
        if address.addrBroadcastTuple == address.addrTuple:
            return self._socket
        self._socket.close()
        return None


def _parsed(address: str) -> tuple[IPv4Interface, int]:
    try:
        if not (match := _ADDRESS.fullmatch(address.strip())):
            raise ValueError
        if (port := int(match["port"] or _USUAL_PORT)) > 65535:
            raise ValueError
        return IPv4Interface(match["host"] or "127.0.0.1"), port
    except ValueError:
        raise ModelError(
            f"--bacnet is {address!r}. Give a port such as 47808, or an IPv4 address such as "
            "127.0.0.1:47808 or 192.168.1.20/24."
        ) from None

"""An air-to-air heat exchanger."""

from typing import Literal

from rensei.components.hvac.stream import TINY, Stream
from rensei.components.psychrometrics import LATENT_HEAT
from rensei.math import clip, maximum, minimum, where
from rensei.network.model.component import Component
from rensei.network.model.fluids import AIR, HUMIDITY, Tracer
from rensei.network.model.network import Network
from rensei.network.model.parameters import parameter, signal
from rensei.network.symbolic.expression import Value


class HeatRecovery(Component):
    """Passes heat and vapour from the extract air to the supply air, or the other way.

        heat = share * effectiveness * lesser flow * specific heat * (extract - outdoor)
        vapour = share * latent_effectiveness * lesser flow * (extract's X - outdoor X)

    The effectivenesses are as in ASHRAE Standard 84, and constant. Air passes from `outdoor_air` to
    `supply_air`, and from `extract_air` to `exhaust_air`. A `bypass` lowers the share, so that the
    supply comes as near to `set_point` as it can. Frost protection keeps the exhaust at
    `least_exhaust`: by that "bypass", or by an electric "preheater" in the outdoor air. Water that
    would condense in the exhaust leaves with it as vapour.
    """

    effectiveness: float = parameter(0.8, unit="1", at_least=0, at_most=1)
    latent_effectiveness: float = parameter(
        0.0, unit="1", at_least=0, at_most=1, applies="only in a model that carries moisture"
    )
    bypass: bool = True
    frost_protection: Literal["bypass", "preheater", "none"] = "bypass"
    least_exhaust: float = parameter(0.0, unit="degC", applies="only with frost protection")
    set_point: float = signal(20.0, unit="degC", applies="only with a bypass")

    def build(self, net: Network) -> None:
        supply = Stream(net, "supply", *map(net.fluid_port, ("outdoor_air", "supply_air")))
        extract = Stream(net, "exhaust", *map(net.fluid_port, ("extract_air", "exhaust_air")))
        lesser = minimum(supply.flow, extract.flow)
        full = self.effectiveness * AIR.specific_heat * lesser  # W/K
        spare = extract.rate * maximum(extract.entering - self.least_exhaust, 0.0)  # W, to frost
        difference = extract.entering - supply.entering
        share: Value = 1.0
        if self.bypass:
            share = _share(supply.rate * (self.set_point - supply.entering), full * difference)
        if self.frost_protection != "none":
            safe = where(difference > 0, _share(spare, full * difference), 1.0)
            if self.frost_protection == "bypass":
                share = minimum(share, safe)
            else:
                difference -= self._preheat(net, supply, share, safe, difference)
        heat = net.diffuse(extract.leaving, supply.leaving, net.held(share * full) * difference)
        net.output("heat", heat, unit="W", description="Sensible, into the supply air")
        net.output("share", share, unit="1", description="Of the recovery that is not bypassed")
        net.output("supply_temperature", supply.leaving, unit="degC")
        net.output("exhaust_temperature", extract.leaving, unit="degC")

        def exchange(tracer: Tracer) -> None:
            if tracer == HUMIDITY:
                flow = net.held(share * self.latent_effectiveness * lesser)
                vapour = flow * (extract.entering_humidity - supply.entering_humidity)
                vapour = net.diffuse(extract.leaving_humidity, supply.leaving_humidity, vapour)
                meaning = "Of the vapour, into the supply air"
                net.output("latent_heat", LATENT_HEAT * vapour, unit="W", description=meaning)

        net.with_tracers(exchange)

    def _preheat(
        self, net: Network, supply: Stream, share: Value, safe: Value, difference: Value
    ) -> Value:
        """Warm the outdoor air until that `share` of the recovery is safe. Returns the rise (K)."""
        rise = net.held(maximum(share - safe, 0.0) / maximum(share, TINY) * difference)
        power = net.source(supply.leaving, supply.rate * rise)
        net.end_use(power, carrier="electricity", use="heating")
        net.output("power", power, unit="W", description="Of the preheater")
        return rise


def _share(wanted: Value, most: Value) -> Value:
    """The share of `most` that comes nearest to `wanted`. Either may be negative."""
    return clip(wanted * most / maximum(most * most, TINY), 0.0, 1.0)

"""A rule-based controller that speaks only BOPTEST's REST interface.

    rensei serve heat-pump-house --port 8000
    python examples/rest_controller.py http://127.0.0.1:8000

It keeps the tank hotter while electricity is cheap and about to get dear, and otherwise leaves the
house to its own controllers.
"""

import sys

import requests

PRICE = "PriceElectricPowerDynamic"


def rule(prices):
    """`prices` run from now to three hours ahead."""
    charging = prices[-1] > 1.2 * prices[0]
    return {"curve_supply_u": 273.15 + 50, "curve_supply_activate": int(charging)}


def run_test(url, controller=None):
    """The key figures of the two weeks around the coldest day."""
    with requests.Session() as session:
        test = session.post(f"{url}/testcases/heat-pump-house/select", timeout=60).json()["testid"]

        def ask(method, route, **arguments):
            response = session.request(method, f"{url}/{route}/{test}", json=arguments, timeout=60)
            if not response.ok:
                raise RuntimeError(response.text)
            return response.json()["payload"]

        try:
            ask("PUT", "scenario", time_period="peak_heat_day", electricity_price="dynamic")
            ask("PUT", "step", step=3600)
            for _ in range(14 * 24):
                ahead = ask("PUT", "forecast", point_names=[PRICE], horizon=3 * 3600, interval=3600)
                ask("POST", "advance", **(controller(ahead[PRICE]) if controller else {}))
            return ask("GET", "kpi")
        finally:
            session.put(f"{url}/stop/{test}", timeout=60)


if __name__ == "__main__":
    address = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    for name, controller in ("Built in", None), ("Rule", rule):
        kpi = run_test(address, controller)
        print(f"{name:8}  cost {kpi['cost_tot']:.3f} per m2, discomfort {kpi['tdis_tot']:.2f} K h")

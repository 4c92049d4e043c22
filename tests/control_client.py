"""A client of the REST interface, which checks every envelope."""

import numpy as np
import requests

DAY = 86400


class Client:
    def __init__(self, url, name="heat-pump-house"):
        """With no `name` it uses the routes that take no id."""
        self.url, self.session = url, requests.Session()
        self.session.trust_env = False
        self.ending = ""
        if name:
            answer = self.session.post(f"{url}/testcases/{name}/select", timeout=60).json()
            assert list(answer) == ["testid"]
            self.ending = f"/{answer['testid']}"

    def send(self, method, route, **options):
        address = f"{self.url}/{route}{self.ending}"
        return self.session.request(method, address, timeout=60, **options)

    def __call__(self, method, route, status=200, **arguments):
        response = self.send(method, route, json=arguments or None)
        answer = response.json()
        assert list(answer) == ["status", "message", "payload"]
        assert response.status_code == answer["status"] == status, answer["message"]
        self.message = answer["message"]
        return answer["payload"]

    def results(self, names, start=0, end=1e10):
        answer = self("PUT", "results", point_names=names, start_time=start, final_time=end)
        return {name: np.array(values) for name, values in answer.items()}

    def figures(self):
        return {key: value for key, value in self("GET", "kpi").items() if key != "time_rat"}

    def stop(self):
        response = self.send("PUT", "stop")
        assert (response.status_code, response.text) == (200, "OK")

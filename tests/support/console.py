"""A console on loopback, and a client that sends exactly what it is given."""

import contextlib
import http.client
import json
import time
from dataclasses import dataclass

from antrange.console._server import ConsoleServer

SMALL_PLAN = """# notes on my horn
title = "Small horn"
[analyser]
resource = "{resource}"
[turntable]
driver = "{driver}"
port = "{port}"   # the grey cable
limits = [-100, 100]
[pattern]
planes = ["E"]
angles = {{ start = -40, stop = 40, step = 4 }}
start = "8 GHz"
stop = "12 GHz"
points = 5
report_at = ["10 GHz"]
"""


def small_plan(bench):
    return SMALL_PLAN.format(resource=bench.resource, driver=bench.driver, port=bench.port)


def until(condition, deadline_s=120):
    ends_s = time.monotonic() + deadline_s
    while not (value := condition()):
        assert time.monotonic() < ends_s, "it never happened"
        time.sleep(0.01)
    return value


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)


class Client:
    def __init__(self, url, token):
        self.url, self.token = url, token

    def send(self, method, path, body=None, **headers):
        """A header given as None is left out."""
        headers = {"Authorization": f"Bearer {self.token}"} | {
            k.replace("_", "-"): v for k, v in headers.items()
        }
        if isinstance(body, dict):
            body, headers = json.dumps(body), headers | {"Content-Type": "application/json"}
        with contextlib.closing(
            http.client.HTTPConnection(self.url.removeprefix("http://"), timeout=200)
        ) as link:
            link.request(method, path, body, {name: value for name, value in headers.items() if value})
            response = link.getresponse()
            return Reply(response.status, response.headers, response.read())

    def api(self, method, path, body=None):
        reply = self.send(method, f"/api/{path}", body)
        assert reply.status < 300, reply.content
        return reply.json

    def operation(self):
        return self.api("GET", "status")["operation"]

    def follow(self, is_there=lambda operation: False):
        """Answer each prompt, until the operation ends or `is_there`."""

        def look():
            operation = self.operation()
            if operation["state"] in ("done", "stopped", "failed") or is_there(operation):
                return operation
            if operation["prompt"]:
                self.api("POST", "answer", {"id": operation["prompt"]["id"]})

        return until(look)

    def align(self, path="", body=None):
        """Send one command, and give the result once it has ended."""
        self.api("POST", f"align/{path}".rstrip("/"), body)
        operation = self.follow(lambda operation: not operation["result"]["busy"])
        assert operation["state"] == "running", operation
        return operation["result"]


@contextlib.contextmanager
def serving(folder, plan=None, simulation=None):
    if plan:
        (folder / "plan.toml").write_text(plan, "utf-8")
    with ConsoleServer(folder / "plan.toml", simulation) as server:
        client = Client(server.url, server.token)
        client.server = server
        yield client


def doubtful_csv():
    """A Gaussian beam: 30 deg wide if these are powers, and 30 / sqrt(2) if they are fields."""
    rows = (f"{deg},{0.5 ** ((deg / 15) ** 2):.7f}" for deg in range(-40, 41))
    return "\n".join(["angle (deg),level", *rows]).encode()

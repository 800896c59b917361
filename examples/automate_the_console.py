"""Drive a range through the console's API, with nothing but the standard library.

antrange console --simulate --no-browser --json        prints a URL and a token
python automate_the_console.py URL TOKEN
"""

import json
import sys
import time
import urllib.error
import urllib.request

URL, TOKEN = sys.argv[1:]
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # never through a proxy


def call(method, path, body=None):
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    try:
        with DIRECT.open(
            urllib.request.Request(f"{URL}/api/{path}", data, headers, method=method), timeout=60
        ) as reply:
            return json.load(reply)
    except urllib.error.HTTPError as refusal:
        sys.exit(json.load(refusal)["detail"])


def finish(status):
    """Follow an operation to its end, and return its result."""
    try:
        while status["busy"]:
            if prompt := status["operation"]["prompt"]:
                input(f"{prompt['text']}, then press Enter. ")  # or set a switch from prompt["port1"]
                call("POST", "answer", {"id": prompt["id"]})
            time.sleep(0.2)
            status = call("GET", "status")
    except BaseException:  # a run outlives its client, so Ctrl-C must be passed on
        call("POST", "stop")
        raise
    if status["operation"]["state"] != "done":
        sys.exit(status["operation"]["error"] or "Stopped.")
    return status["operation"]["result"]


print("Expected time:", finish(call("POST", "check"))["expected"])
files = finish(call("POST", "runs", {}))["files"]
for cut in call("GET", f"files/{files['summary.json']}")["cuts"]:
    width = "no width" if cut["hpbw_deg"] is None else f"{cut['hpbw_deg']:.2f} deg"
    print(f"{cut['plane']}-plane at {cut['frequency_hz'] / 1e9:g} GHz: {width}")

"""The console moves motors, so each way in is shut."""

import re
import socket
from pathlib import Path
from urllib.parse import quote

import pytest
from support.console import serving, small_plan
from support.runs import measure

from antrange.console._errors import Forbidden
from antrange.console._guards import plans, requests
from antrange.console._guards.paths import inside
from antrange.console._plan.form import _kinds, schema
from antrange.records.store.writer import RunWriter, claim

PAGE = Path(__file__).parents[2] / "console" / "page"
OUTSIDE = [
    "../secret.csv",
    "a/../../secret.csv",
    "..\\secret.csv",
    "a\\.. \\.. \\secret.csv",
    "~/secret.csv",
    "C:\\secret.csv",
    "c:secret.csv",
    "\\secret.csv",
    "\\\\?\\C:\\secret.csv",
    "\\\\127.0.0.1\\share\\secret.csv",
    "//127.0.0.1/share/secret.csv",
    "NUL",
    "runs/com1.csv",
    "CON .txt",
    "gain.csv:stream",
    "gain.csv.",
    ".hidden/key",
    "a\0b",
    "x" * 300,
]
PROFILE = "z_mm,width_mm,gap_mm\n0,15.2,2\n91.3,75,75\n"


def refused_keys(folder, **keys):
    return [key for key, _ in plans.refusals(keys, folder)]


def test_it_listens_on_loopback_only(console):
    assert console.server.listener.family == socket.AF_INET
    assert console.server.listener.getsockname()[0] == "127.0.0.1"


def test_each_console_has_a_long_token_of_its_own(console, tmp_path):
    with serving(tmp_path) as other:
        assert len(other.token) >= 43 and other.token != console.token
        assert console.send("GET", "/api/status", Authorization=f"Bearer {other.token}").status == 401


def test_every_route_needs_the_token(console):
    described = console.api("GET", "openapi.json")["paths"]
    routes = [
        (method.upper(), path.replace("{path}", "x")) for path in described for method in described[path]
    ]
    assert {("GET", "/api/status"), ("POST", "/api/stop"), ("POST", "/api/align/move")} <= set(routes)
    others = ["/", "/?token=", "/?token=%C3%A9", "/api/openapi.json", "/page/x/main.js", "/page/", "/nothing"]
    for method, path in routes + [("GET", path) for path in others] + [("OPTIONS", "/api/stop")]:
        for offered in (None, "Bearer ", f"Bearer {console.token[:-1]}", console.token):
            assert console.send(method, path, Authorization=offered).status == 401, (method, path)


def test_a_token_in_the_address_opens_only_the_page(console):
    def status(path):
        return console.send("GET", path, Authorization=None).status

    assert status(f"/?token={console.token}") == status(f"/page/{console.token}/main.js") == 200
    assert status(f"/api/status?token={console.token}") == 401
    assert status(f"/page/{console.token}/../../api/status") == 404
    assert status(f"/page/{console.token}/../_app.py") == 404


def test_another_host_or_origin_is_refused_even_with_the_token(console):
    port = console.url.rpartition(":")[2]
    for host in (f"rebound.example:{port}", f"127.0.0.1.example:{port}", "127.0.0.1", "localhost:1"):
        assert console.send("GET", "/api/status", Host=host).status == 403
    for origin in ("http://other.example", "null", "http://127.0.0.1:1", f"{console.url}.example"):
        reply = console.send("POST", "/api/stop", Origin=origin)
        assert reply.status == 403 and "access-control-allow-origin" not in reply.headers
    assert console.send("POST", "/api/stop", Origin=console.url).status == 200
    assert console.send("GET", "/api/status", Host=f"localhost:{port}").status == 200


@pytest.mark.parametrize("written", OUTSIDE)
def test_a_path_outside_the_folder_is_refused_however_it_is_spelt(folder, written):
    with pytest.raises(Forbidden):
        inside(folder, written)


def test_ordinary_names_are_allowed(folder):
    assert inside(folder, ".\\imports\\рупор 1 (E).csv") == folder / "imports" / "рупор 1 (E).csv"
    assert inside(folder, "console/common..csv") == folder / "console" / "common..csv"


def test_no_route_reaches_outside_the_folder(console, folder):
    secret = folder.parent / "secret.csv"
    secret.write_text("angle,dB\n0,0\n")
    (folder / "reports").mkdir()
    (folder / "reports" / "link.csv").symlink_to(secret)
    (folder / "imports").symlink_to(folder.parent)
    (folder / "out").symlink_to(folder.parent)
    before = sorted(folder.parent.iterdir())
    for path in (
        "../secret.csv",
        "reports/../../secret.csv",
        str(secret),
        "reports/link.csv",
        "imports/new.csv",
    ):
        assert console.send("GET", f"/api/files/{quote(path, safe='')}").status == 403, path
        assert console.send("PUT", f"/api/files/{quote(path, safe='')}", b"new").status == 403, path
    for path in ("../run", "out", "out/run", str(folder.parent / "run")):
        assert console.send("POST", "/api/runs", {"name": path}).status == 403, path
    for path in ("../secret.csv", "reports/link.csv", "reports", "out/secret.csv"):
        assert console.send("POST", "/api/reports", {"path": path}).status == 403, path
        assert console.send("POST", "/api/analysis", {"sources": [{"path": path}]}).status == 403, path
    assert console.api("GET", "results") == []
    assert sorted(folder.parent.iterdir()) == before


def test_only_runs_and_reports_come_out_and_only_new_imports_go_in(console, folder):
    (folder / "private.txt").write_text("mine")
    assert console.send("GET", "/api/files/private.txt").status == 403
    for path in ("plan.toml", "run-1/report.html", "imports", "imports/a/run.sqlite", "imports/a/RUN.SQLITE"):
        assert console.send("PUT", f"/api/files/{path}", b"x").status == 403, path
    assert [console.send("PUT", "/api/files/imports/a.csv", data).status for data in (b"1", b"2")] == [
        201,
        409,
    ]
    assert (folder / "imports" / "a.csv").read_bytes() == b"1"


def test_a_plan_file_that_links_outside_is_not_read(console, folder):
    (folder / "plan.toml").rename(folder.parent / "other.toml")
    (folder / "plan.toml").symlink_to(folder.parent / "other.toml")
    assert console.send("GET", "/api/plan").status == 403
    assert console.send("PUT", "/api/plan", {"text": 'title = "x"'}).status == 403


@pytest.mark.parametrize("key", plans.PATH_KEYS)
def test_no_path_in_a_plan_leaves_the_folder(folder, key):
    section, name = key.split(".")
    (folder / "link").symlink_to(folder.parent)
    (folder / "earlier").mkdir()
    (folder / "earlier" / "run.sqlite").symlink_to(folder.parent / "run.sqlite")
    for written in [
        *OUTSIDE,
        " ../secret.csv",
        str(folder.parent / "secret.csv"),
        "link/secret.csv",
        "earlier",
    ]:
        assert refused_keys(folder, **{section: {name: written}}) == [key], written
    assert refused_keys(folder, **{section.upper(): {f" {name.title()} ": "../secret.csv"}}) == [key]
    assert refused_keys(folder, **{section: {name: "imports/gain.csv"}}) == []


def test_every_key_that_takes_free_text_is_known_to_the_guard():
    """A new key fails here until somebody has decided whether it can name a file."""
    judged = {*plans.LINK_KEYS, plans.LIBRARY_KEY, "title", "driver", "axis", "gate"}
    free = {key for key, (_, field, _) in schema().items() if str in _kinds(field.annotation)}
    assert {key for key in free if key.rpartition(".")[2] not in judged} | {"horn.profile"} == set(
        plans.PATH_KEYS
    )


def test_a_profile_outside_is_refused_before_it_is_read(console, folder):
    for place in (folder, folder.parent):
        (place / "profile.csv").write_text(PROFILE)
    outside, within = (
        console.api("POST", "plan/preview", {"changes": {"horn.profile": path}})["problems"]
        for path in ("../profile.csv", "profile.csv")
    )
    assert within == []
    assert outside[0]["key"] == "horn.profile" and "outside the working folder" in outside[0]["message"]


@pytest.mark.parametrize("section", ["analyser", "turntable", "roll", "elevation", "probe"])
def test_a_plan_cannot_name_a_library(folder, section):
    for library in ("own.so", "own.dll", "imports/own.so@ivi", "@own", "devices.yaml@sim", ""):
        assert refused_keys(folder, **{section: {"VISA_Library": library}}) == [f"{section}.visa_library"]
    assert refused_keys(folder, **{section: {"visa_library": "@ivi"}}) == []


def test_a_library_is_refused_on_saving_on_starting_and_on_resuming(console, folder, bench):
    written = small_plan(bench)
    hostile = written.replace("[analyser]", '[analyser]\nvisa_library = "@own"')
    for body in ({"text": hostile}, {"text": hostile.replace('"@own"', "“@own”")}):
        assert console.send("PUT", "/api/plan", body).json["problems"][0]["key"] == "analyser.visa_library"
    assert console.send("PUT", "/api/plan", {"changes": {"analyser.visa_library": "@own"}}).status == 422
    assert (folder / "plan.toml").read_text() == written

    measure(bench, folder / "old")
    with claim(folder / "old"), RunWriter(folder / "old") as run:
        run.set_fact("plan_text", hostile)
    (folder / "plan.toml").write_text(hostile)
    for path, body in (("check", {}), ("align", {}), ("runs", {}), ("runs", {"name": "old", "resume": True})):
        assert "loads only" in console.send("POST", f"/api/{path}", body).json["detail"]
    assert console.operation() is None


def test_the_library_that_the_user_started_with_stays_allowed(folder, bench):
    own = small_plan(bench).replace("[analyser]", '[analyser]\nvisa_library = "vendor.dll"')
    with serving(folder, own) as console:
        assert console.api("PUT", "plan", {"changes": {"title": "New"}})["saved"]
        assert (
            console.send("PUT", "/api/plan", {"changes": {"analyser.visa_library": "other.dll"}}).status
            == 422
        )


def test_a_port_cannot_be_a_file_or_a_url_that_writes_one(folder):
    spy = f"spy://loop://?file={folder.parent / 'written'}"
    ports = [spy, spy.upper(), f" {spy}", "alt://COM3?class=PosixPollSerial", "hwgrep://.*", "loop://"]
    ports += [
        str(folder.parent / "file"),
        f"/dev/..{folder}",
        "../file",
        "C:\\file",
        "C:file",
        "\\\\.\\C:",
        "/dev/.",
    ]
    for port in ports:
        for address in (port, f"ASRL{port}::INSTR", f"PRLGX-ASRL::{port}::16::INSTR"):
            keys = {"analyser": {"resource": address}, "roll": {"port": address}}
            assert refused_keys(folder, **keys) == ["analyser.resource", "roll.port"], address


def test_real_ports_are_allowed(folder):
    for address in (
        *(
            "COM3",
            "\\\\.\\COM12",
            "/dev/ttyUSB9",
            "/dev/serial/by-id/usb-FTDI_FT232R-if00-port0",
            "localhost:4533",
        ),
        *("socket://127.0.0.1:4001", "rfc2217://127.0.0.1:4001?ign_set_control", "socket://[::1]:4001"),
        *("TCPIP::127.0.0.1::hislip0::INSTR", "GPIB0::16::INSTR", "ASRL/dev/ttyACM0::INSTR", "ASRL3::INSTR"),
        "PRLGX-ASRL::/dev/ttyUSB9::16::INSTR",
    ):
        assert refused_keys(folder, turntable={"port": address}) == [], address


def test_a_stored_run_cannot_name_a_file_outside(console, folder, bench):
    measure(bench, folder / "old")
    (folder.parent / "profile.csv").write_text(PROFILE)
    with claim(folder / "old"), RunWriter(folder / "old") as run:
        run.set_fact("plan", run.fact("plan") | {"horn": {"profile": str(folder.parent / "profile.csv")}})
    assert console.send("POST", "/api/runs", {"name": "old", "resume": True}).status == 403
    assert console.api("GET", "results")[0]["state"] == "unreadable"


def test_what_is_too_large_is_refused_and_leaves_nothing(console, folder, monkeypatch):
    stated = {"Content_Length": str(requests.LARGEST_UPLOAD_BYTES + 1)}
    assert console.send("PUT", "/api/files/imports/a.csv", **stated).status == 413
    assert console.send("PUT", "/api/plan", Content_Length="1000001").status == 413
    monkeypatch.setattr(requests, "LARGEST_UPLOAD_BYTES", 1000)
    monkeypatch.setattr(requests, "LARGEST_REQUEST_BYTES", 1000)
    for path in ("/api/files/imports/a.csv", "/api/plan"):
        assert console.send("PUT", path, iter([b" " * 600] * 2)).status == 413  # in chunks, with no length
    assert [path.name for path in folder.iterdir()] == ["plan.toml"]
    assert console.send("PUT", "/api/files/imports/a.csv", iter([b" " * 500] * 2)).status == 201


def test_a_download_is_never_shown_as_a_page(console, folder):
    (folder / "reports").mkdir()
    (folder / "reports" / "a.html").write_text("<script>alert(1)</script>")
    headers = console.send("GET", "/api/files/reports/a.html").headers
    assert (
        headers["content-type"] == "application/octet-stream"
        and headers["x-content-type-options"] == "nosniff"
    )
    assert headers["content-disposition"].startswith("attachment")


def test_the_page_never_makes_markup_from_text():
    scripts = "".join(path.read_text("utf-8") for path in PAGE.rglob("*.js"))
    assert "textContent" in scripts
    assert not re.findall(
        r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|DOMParser|\beval\(", scripts
    )


def test_nothing_is_fetched_from_the_network(console):
    policy = console.send("GET", "/").headers["content-security-policy"]
    sources = {word for rule in policy.split(";") for word in rule.split()[1:]}
    assert policy.startswith("default-src 'none'") and "frame-ancestors 'none'" in policy
    assert sources <= {"'none'", "'self'", "'unsafe-eval'", "'unsafe-inline'", "data:", "blob:"}
    text = "".join(path.read_text("utf-8") for path in PAGE.rglob("*.*"))
    assert re.findall(r"https?://[^\"']*", text) == ["http://www.w3.org/2000/svg"]  # a name, and no address
    assert console.send("GET", "/docs").status == console.send("GET", "/redoc").status == 404

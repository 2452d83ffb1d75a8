"""What the workbench's server refuses, and what outlives it."""

import json
import subprocess
import sys
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import railtide
from railtide.workbench.web import guard
from support.workbench import serving, shuttle

MOVE = {"kind": "move", "trips": ["north-P004"], "seconds": 60}


class Client:
    def __init__(self, address):
        self.address = urlsplit(address)

    def send(self, method, path, body=None, **headers):
        """The status and the text. A path that begins with a slash has no token."""
        connection = HTTPConnection(self.address.netloc)
        connection.request(method, path if path.startswith("/") else self.address.path + path, body, headers)
        with connection.getresponse() as response:
            answer = response.status, response.read().decode()
        connection.close()
        return answer

    def get(self, path):
        return json.loads(self.send("GET", f"api/{path}")[1])

    def post(self, path, **content):
        return json.loads(
            self.send("POST", f"api/{path}", json.dumps(content), **{"Content-Type": "application/json"})[1]
        )

    @property
    def variant(self):
        return self.get("status")["variants"][0]

    def edit(self, **edit):
        return self.post(f"variants/{self.variant['id']}/edit", head=self.variant["head"], edit=edit)

    def day(self):
        return self.get(f"variants/{self.variant['id']}/day")


@pytest.fixture
def folder(tmp_path):
    railtide.save(shuttle(), tmp_path / "root" / "shuttle")
    return tmp_path / "root"


@pytest.fixture
def client(folder):
    with serving(folder, str(folder / "shuttle")) as server:
        yield Client(server.address)


def test_only_its_own_page_is_answered(client):
    assert client.address.hostname == "127.0.0.1"
    assert client.send("GET", "")[0] == 200
    assert client.send("GET", "api/status", Origin=f"http://{client.address.netloc}")[0] == 200
    for path in ("/", "/api/status", "/main.js", f"{client.address.path[:-2]}/api/status"):
        assert client.send("GET", path)[0] == 403
    assert client.send("GET", "api/status", Host="example.org")[0] == 403
    for origin in ("http://example.org", "http://127.0.0.1", "null"):
        assert client.send("POST", f"api/variants/{client.variant['id']}/copy", Origin=origin)[0] == 403
    assert len(client.get("status")["variants"]) == 1


def test_only_the_given_folder_is_read_and_only_the_work_is_written(client, folder):
    railtide.save(shuttle(), folder.parent / "other")
    (folder / "link").symlink_to(folder.parent / "other")
    before = {path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()}
    for name in ("../other", str(folder.parent / "other"), "link"):
        assert "is outside" in client.post("open-folder", name=name)["detail"]
    assert "No bundled" in client.post("open-bundled", name=str(folder.parent / "other"))["detail"]
    assert "not uploaded" in client.post("inspect", feed="../../shuttle")["detail"]
    assert client.send("GET", "../web/guard.py")[0] == 404
    assert client.send("PUT", "api/uploads?name=../../../feed.zip", b"x")[0] == 200
    client.edit(**MOVE)
    client.post(f"variants/{client.variant['id']}/rename", name="../../shuttle")
    assert client.post(f"variants/{client.variant['id']}/save") == str(folder / "railtide-work" / "saved" / "shuttle")
    after = {path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()}
    assert {path: content for path, content in after.items() if "railtide-work" not in path.parts} == before


def test_an_upload_has_a_limit(client, folder, monkeypatch):
    monkeypatch.setattr(guard, "UPLOAD_LIMIT_MB", 0.001)
    status, text = client.send("PUT", "api/uploads?name=feed.zip", b"x" * 1001)
    assert (status, "larger than" in text) == (413, True)
    assert not [path for path in (folder / "railtide-work").rglob("*") if path.is_file()]


def test_an_edit_of_a_state_that_has_passed_is_refused(client):
    stale = client.variant
    client.edit(**MOVE)
    assert "another tab" in client.post(f"variants/{stale['id']}/edit", head=stale["head"], edit=MOVE)["detail"]
    assert client.variant["done"] == ["Move trip north-P004 60 s later"]


def test_an_edit_that_no_longer_applies_is_named_and_the_others_stay(folder):
    with serving(folder, str(folder / "shuttle")) as server:
        Client(server.address).edit(**MOVE)
        Client(server.address).edit(kind="cancel", trips=["south-P002"])
    timetable = folder / "shuttle" / "timetable.csv"
    timetable.write_text(timetable.read_text("utf-8").replace("north-P004", "renamed"), "utf-8")
    with serving(folder, str(folder / "shuttle")) as server:
        day = Client(server.address).day()
    assert 'The edit "Move trip north-P004 60 s later" no longer applies' in day["faults"][0]
    assert len(day["trips"]) == 23


def test_work_outlives_a_killed_server(folder):
    command = [sys.executable, "-m", "railtide", "serve", "shuttle", "--no-open"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            client = Client(process.stdout.readline().strip())
            client.edit(kind="settings", values={"train.capacity": "150"})
            client.edit(kind="move", trips=["north-P004"], seconds=-560)
            client.edit(kind="mend")
            client.edit(**MOVE)
            client.post(f"variants/{client.variant['id']}/undo", head=client.variant["head"])
            before = client.variant, client.day()
        finally:
            process.kill()
    with serving(folder, str(folder / "shuttle")) as server:
        assert (Client(server.address).variant, Client(server.address).day()) == before
    assert (len(before[0]["done"]), before[0]["redo"]) == (3, "Move trip north-P004 60 s later")


def test_bad_days_have_answers_and_a_bad_option_has_the_commands_message(client):
    blockage = {
        "kind": "block",
        "from_station": "B",
        "to_station": "C",
        "start": "7:30",
        "end": "7:45",
        "control": True,
    }
    for question in ({"kind": "stress", "runs": 2}, {"kind": "stress", "runs": 0}, blockage):
        client.post(f"variants/{client.variant['id']}/ask", **question)
    while any(inquiry["state"] == "running" for inquiry in client.get("status")["inquiries"]):
        time.sleep(0.1)
    inquiries = client.get("status")["inquiries"]
    answers = {"block" if "Blockage" in each["title"] else each["state"]: each for each in inquiries}
    ((_, alone, controlled),) = answers["block"]["answer"]["rows"]
    assert 0 < float(controlled) <= float(alone)
    assert "--runs is 0" in answers["failed"]["answer"]["error"]
    assert "Over 2 days" in answers["done"]["answer"]["sentences"][0]
    assert "&lt;i&gt;Shuttle" in client.send("GET", f"api/inquiries/{answers['done']['id']}/report")[1]


def test_bad_input_to_the_command(run, client):
    assert run("serve", "nowhere", "--no-open")[0] == 2
    status, _, message = run("serve", "--port", str(client.address.port), "--no-open")
    assert (status, "cannot be used" in message) == (2, True)

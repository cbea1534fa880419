"""The trial hub in a folder of its own, and a student who uses it by HTTP and the kernel protocol."""

import contextlib
import csv
import json
import random
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil
import requests
import websocket
from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1, serialize_msg_to_ws_v1

HUB = Path(__file__).parents[2] / "hub"
PATIENCE = 240
# What JupyterLab speaks: every message is binary.
PROTOCOL = "v1.kernel.websocket.jupyter.org"


def until(check, what, seconds=PATIENCE, every=0.2):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, f"Waited {seconds} s for {what}"
        time.sleep(every)
    return found


def three_free_ports():
    """The first of them. They lie below those that the system hands out, so they stay free over a restart."""
    for port in random.SystemRandom().sample(range(20_000, 30_000), 50):
        with contextlib.suppress(OSError):
            for needed in range(port, port + 3):
                socket.create_server(("127.0.0.1", needed)).close()
            return port
    raise RuntimeError("No three free ports")


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Hub:
    """hub/trial.py, as `make hub` runs it. Leaving the `with` block ends every process that came of it."""

    def __init__(self, state, names, local_config=""):
        self.state, self.port = Path(state), three_free_ports()
        self.url = f"http://127.0.0.1:{self.port}"
        self.printed = self.state / "printed"
        self.known = set()
        (self.state / "roster.csv").write_text("\n".join(names))
        (self.state / "local_config.py").write_text(local_config)

    def start(self):
        command = [sys.executable, HUB / "trial.py", "--state", self.state, "--port", str(self.port)]
        with self.printed.open("w") as printed:
            self.trial = psutil.Popen(command, stdout=printed, stderr=subprocess.STDOUT)
        self.known.add(self.trial)
        until(lambda: "Ctrl+C" in self.printed.read_text() or self.trial.poll() is not None, "the hub")
        assert self.trial.poll() is None, self.printed.read_text()
        with (self.state / "roster.csv").open() as roster:
            self.passwords = dict(list(csv.reader(roster))[1:])

    def processes(self):
        """All that are alive. They are remembered, because servers outlive a hub that crashes."""
        family = {}
        for process in psutil.process_iter(["ppid"]):
            family.setdefault(process.info["ppid"], []).append(process)
        alive = list(filter(is_alive, self.known))
        for parent in alive:
            alive += [child for child in family.get(parent.pid, ()) if child not in alive]
        self.known = self.known | set(alive)
        return list(filter(is_alive, alive))

    def by_owner(self):
        """Each student's server and kernels by name, and the hub's own processes under None."""
        found = {}
        for process in self.processes():
            with contextlib.suppress(psutil.NoSuchProcess):
                found.setdefault(process.environ().get("JUPYTERHUB_USER"), []).append(process)
        return found

    def addresses(self):
        """The addresses on which anything of the hub listens."""
        sockets = [each for process in self.processes() for each in process.net_connections()]
        return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}

    def crash(self):
        self.processes()
        (hub,) = self.trial.children()
        hub.kill()
        self.trial.wait(PATIENCE)

    def stop(self):
        """As Ctrl+C does, after which nothing may be left."""
        self.processes()
        self.trial.terminate()
        assert self.trial.wait(PATIENCE) == 0
        until(lambda: not self.processes(), "every process to end", seconds=30)

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        # A stop in good order comes first, so that each server removes its sockets.
        self.processes()
        if is_alive(self.trial):
            self.trial.terminate()
            psutil.wait_procs([self.trial], 60)
        for end, seconds in ((psutil.Process.terminate, 20), (psutil.Process.kill, 10)):
            for process in self.processes():
                with contextlib.suppress(psutil.NoSuchProcess):
                    end(process)
            with contextlib.suppress(AssertionError):
                until(lambda: not self.processes(), "every process to end", seconds)
        assert not self.processes()


class Student:
    """Has only what a browser has: a password, and then cookies."""

    WAYS = 13  # that `ways_into` tries

    def __init__(self, hub, name):
        self.hub, self.name = hub, name
        self.url, self.home = f"{hub.url}/user/{name}", hub.state / "homes" / name
        self.web = requests.Session()
        self.web.trust_env = False
        # A connection that is kept open may be closed by the proxy just as it is used again.
        self.web.headers["Connection"] = "close"

    def sign_in(self, password):
        """Whether the hub takes the password."""
        self.web.cookies.clear()
        address = f"{self.hub.url}/hub/login"
        self.web.get(address, timeout=PATIENCE)
        form = {"username": self.name, "password": password, "_xsrf": self._xsrf("/hub/")}
        return self.web.post(address, form, allow_redirects=False, timeout=PATIENCE).status_code == 302

    def sign_in_at(self, page):
        """In a browser that shows the hub's form."""
        page.get_by_label("Username:").fill(self.name)
        page.get_by_label("Password:").fill(self.hub.passwords[self.name])
        page.get_by_role("button", name="Sign in").click(no_wait_after=True)

    def log_in(self):
        """Sign in, and wait for the server and JupyterLab's page."""
        assert self.sign_in(self.hub.passwords[self.name])
        self.web.get(f"{self.hub.url}/hub/spawn", timeout=PATIENCE)
        until(lambda: not self.server().get("pending"), f"the server of {self.name}", every=1)
        assert self.server().get("ready"), (self.hub.state / "hub.log").read_text()[-3000:]
        page = self.web.get(f"{self.url}/lab", timeout=PATIENCE)
        assert page.ok and page.url.startswith(self.url), (page.status_code, page.url)

    def server(self):
        """What the hub says of it: nothing if it has stopped."""
        return self.ask("GET", f"{self.hub.url}/hub/api/user").json()["servers"].get("", {})

    def _xsrf(self, path):
        return self.web.cookies.get("_xsrf", path=path) or ""

    def ask(self, method, address, body=None, **options):
        path = "/hub/" if address.startswith(f"{self.hub.url}/hub/") else f"/user/{self.name}/"
        headers = {"X-XSRFToken": self._xsrf(path)}
        return self.web.request(method, address, json=body, headers=headers, timeout=PATIENCE, **options)

    def api(self, method, path, body=None):
        answer = self.ask(method, f"{self.url}/api/{path}", body)
        assert answer.ok, f"{self.name}, {method} {path}: {answer.status_code} {answer.text[:300]}"
        return answer.json() if answer.content else None

    def save(self, path, notebook):
        self.api("PUT", f"contents/{path}", {"type": "notebook", "content": notebook})

    def download(self, path):
        answer = self.ask("GET", f"{self.url}/files/{path}")
        assert answer.ok, f"{self.name}, {path}: {answer.status_code}"
        return answer.content

    def open(self, path):
        """A notebook and its kernel, which is started if it has none."""
        notebook = self.api("GET", f"contents/{path}")["content"]
        session = {"path": path, "type": "notebook", "kernel": {"name": "python3"}}
        return notebook, Kernel(self, self.api("POST", "sessions", session)["kernel"]["id"])

    def connect(self, server, kernel_id):
        address = f"{server}/api/kernels/{kernel_id}/channels?session_id={uuid.uuid4().hex}"
        cookies = self.web.prepare_request(requests.Request("GET", address)).headers.get("Cookie")
        # Given a socket, the client pays no heed to the proxy that the environment may name.
        line = socket.create_connection(("127.0.0.1", self.hub.port), PATIENCE)
        address = address.replace("http", "ws", 1)
        return websocket.create_connection(address, cookie=cookies, subprotocols=[PROTOCOL], socket=line)

    def ways_into(self, other, path, kernel_id):
        """Which requests for another's file, server or kernel succeed. Given oneself, all do."""
        requests_ = [
            ("GET", f"{other.url}/lab", None),
            ("GET", f"{other.url}/files/{path}", None),
            ("GET", f"{other.url}/api/contents/{path}", None),
            ("PUT", f"{other.url}/api/contents/note.txt", {"type": "file", "format": "text", "content": ""}),
            ("GET", f"{other.url}/api/kernels", None),
            ("GET", f"{other.url}/voila/tree", None),
            ("GET", f"{other.url}/voila/api/contents/course", None),
            ("GET", f"{other.url}/voila/files/course/drawings/shaft.svg", None),
            ("GET", f"{self.hub.url}/hub/api/users/{other.name}", None),
            ("GET", f"{self.hub.url}/hub/spawn/{other.name}", None),
            ("GET", f"{self.url}/api/contents/..%2F{other.name}%2F{path}", None),
            ("GET", f"{self.url}/files/..%2F{other.name}%2F{path}", None),
        ]
        found = []
        for method, address, body in requests_:
            answer = self.ask(method, address, body)
            assert answer.ok or answer.status_code in (403, 404), (address, answer.status_code)
            found += [address] * (answer.ok and not answer.url.startswith(f"{self.hub.url}/hub/login"))
        try:
            self.connect(other.url, kernel_id).close()
        except websocket.WebSocketBadStatusException as refusal:
            assert refusal.status_code in (302, 403), refusal.status_code
        else:
            found.append("the kernel")
        return found


class Kernel:
    """One connection to a kernel. `widgets` follows the state of each widget, as a page does."""

    def __init__(self, student, kernel_id):
        self.id, self.session, self.widgets = kernel_id, uuid.uuid4().hex, {}
        self.line = student.connect(student.url, kernel_id)

    def send(self, kind, content, buffers=()):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": self.session, "version": "5.3"}
        parts = [json.dumps(part).encode() for part in (header, {}, {}, content)]
        self.line.send_binary(serialize_msg_to_ws_v1([*parts, *buffers], "shell"))
        return header["msg_id"]

    def receive(self):
        """The next message's kind, the request that it answers, and its content."""
        data = self.line.recv()
        assert data, "The kernel's connection was closed"
        header, parent, _, content = map(json.loads, deserialize_msg_from_ws_v1(data)[1][:4])
        if header["msg_type"] in ("comm_open", "comm_msg"):
            self.widgets.setdefault(content["comm_id"], {}).update(content["data"].get("state", {}))
        return header["msg_type"], parent.get("msg_id"), content

    def answer(self, request):
        """The messages up to the end of a request."""
        messages, deadline = [], time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            kind, parent, content = self.receive()
            if parent == request:
                if content.get("execution_state") == "idle":
                    errors = [(each["ename"], each["evalue"]) for what, each in messages if what == "error"]
                    assert not errors, errors
                    return messages
                messages.append((kind, content))
        raise TimeoutError("The kernel did not finish")

    def run(self, code):
        """The outputs of a cell, as a notebook keeps them."""
        request = {"code": code, "silent": False, "stop_on_error": False}
        messages = self.answer(self.send("execute_request", request))
        return [
            {"output_type": kind} | {key: value for key, value in content.items() if key != "transient"}
            for kind, content in messages
            if kind in ("stream", "display_data", "execute_result")
        ]

    def printed(self, code):
        return "".join(each["text"] for each in self.run(code) if each.get("name") == "stdout").strip()

    def tell(self, widget, data, buffers=()):
        return self.answer(self.send("comm_msg", {"comm_id": widget, "data": data}, buffers))

    def process(self):
        return psutil.Process(int(self.printed("import os; print(os.getpid())")))

    def close(self):
        self.line.close()

"""A Jupyter client with bare sockets, so that tests see every frame and can send wrong ones."""

import json
import subprocess
from dataclasses import dataclass

import zmq
from jupyter_client.connect import write_connection_file
from jupyter_client.session import Session

# No test waits this long unless it is about to fail.
PATIENCE = 120

RESULT = "application/vnd.verimax.result+json"

# The gap never closes, since no interval method sees through the sines.
ENDLESS_MODEL = """\
var x[1..12] in [-100, 100]
residual sum(sin(i*j*x[j] + x[1]*x[12]) for j in 1..12) - 3*sin(i^2) for i in 1..30
"""


@dataclass
class Exchange:
    """The reply to a request, and what was published between its busy and its idle."""

    reply: dict
    published: list

    def contents(self, *types):
        return [message["content"] for message in self.published if message["msg_type"] in types]

    @property
    def bundles(self):
        outputs = self.contents("display_data", "update_display_data", "execute_result")
        return [output["data"] for output in outputs]

    @property
    def text(self):
        printed = [stream["text"] for stream in self.contents("stream")]
        return "".join(printed) + "\n".join(bundle["text/plain"] for bundle in self.bundles)

    @property
    def result(self):
        return self.bundles[-1][RESULT]


class Kernel:
    """A kernel process on loopback, with one client."""

    def __init__(self, binary, folder, key=b"secret", transport="tcp", env=None, subscribe=True):
        ip = "127.0.0.1" if transport == "tcp" else str(folder / "k")
        self.file, self.info = write_connection_file(
            str(folder / "connection.json"), ip=ip, key=key, transport=transport
        )
        self.process = subprocess.Popen([binary, "kernel", "-f", self.file], cwd=folder, env=env)
        self.session = Session(key=key)
        self.context = zmq.Context()
        self.sockets = []
        self.shell = self.connect("shell", zmq.DEALER)
        self.control = self.connect("control", zmq.DEALER)
        self.unread = []
        if subscribe:
            self.iopub = self.subscribe()
            self.welcome = self.receive(self.iopub)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.context.destroy(linger=0)

    def connect(self, channel, kind):
        socket = self.context.socket(kind)
        socket.rcvtimeo = PATIENCE * 1000
        socket.reconnect_ivl = 10
        separator = ":" if self.info["transport"] == "tcp" else "-"
        port = self.info[f"{channel}_port"]
        socket.connect(f"{self.info['transport']}://{self.info['ip']}{separator}{port}")
        self.sockets.append(socket)
        return socket

    def subscribe(self):
        socket = self.connect("iopub", zmq.SUB)
        socket.subscribe(b"")
        return socket

    def send(self, msg_type, socket=None, **content):
        """Returns the id of the message."""
        return self.session.send(socket or self.shell, msg_type, content)["msg_id"]

    def receive(self, socket):
        """The next message, with its signature checked."""
        _, frames = self.session.feed_identities(socket.recv_multipart())
        assert frames[0] == self.session.sign(frames[1:5])
        header, parent, _, content = map(json.loads, frames[1:5])
        return {**header, "parent": parent, "content": content}

    def next_published(self, request):
        """The next message that has this request as its parent."""
        for index, message in enumerate(self.unread):
            if message["parent"].get("msg_id") == request:
                return self.unread.pop(index)
        while (message := self.receive(self.iopub))["parent"].get("msg_id") != request:
            self.unread.append(message)
        return message

    def wait_for(self, request, msg_type):
        """Waits until a request has published this, and leaves its messages for `finish`."""
        seen = [self.next_published(request)]
        while seen[-1]["msg_type"] != msg_type:
            assert seen[-1]["content"] != {"execution_state": "idle"}, seen
            seen.append(self.next_published(request))
        self.unread[:0] = seen

    def published(self, request):
        assert self.next_published(request)["content"] == {"execution_state": "busy"}
        messages = []
        while (message := self.next_published(request))["msg_type"] != "status":
            messages.append(message)
        assert message["content"] == {"execution_state": "idle"}
        return messages

    def finish(self, request, socket=None):
        reply = self.receive(socket or self.shell)
        assert reply["parent"]["msg_id"] == request
        assert reply["msg_type"] == reply["parent"]["msg_type"].replace("_request", "_reply")
        return Exchange(reply["content"], self.published(request))

    def ask(self, msg_type, socket=None, **content):
        return self.finish(self.send(msg_type, socket, **content), socket)

    def start(self, code, **options):
        return self.send("execute_request", code=code, **options)

    def execute(self, code, **options):
        return self.finish(self.start(code, **options))

    def run(self, code):
        """Executes a cell that must succeed."""
        exchange = self.execute(code)
        assert exchange.reply["status"] == "ok", "\n".join(exchange.reply["traceback"])
        return exchange

    def fail(self, code):
        """Executes a cell that must fail, and returns its traceback."""
        exchange = self.execute(code)
        assert exchange.reply["status"] == "error", exchange.text
        return "\n".join(exchange.reply["traceback"])

    def interrupt(self):
        assert self.ask("interrupt_request", self.control).reply == {"status": "ok"}

    def start_endless_search(self, **options):
        """Returns the request, once the search has shown progress."""
        self.run(ENDLESS_MODEL)
        request = self.start("%solve", **options)
        self.wait_for(request, "update_display_data")
        return request

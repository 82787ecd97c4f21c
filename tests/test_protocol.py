"""The messaging protocol, over real sockets."""

import json
import os
import signal
import subprocess
import sys
from datetime import datetime

import pytest
import zmq
from jupyter_client import KernelManager, run_kernel

from client import ENDLESS_MODEL, PATIENCE, RESULT, Kernel
from project import ROOT

unix = pytest.mark.skipif(os.name != "posix", reason="needs Unix signals or sockets")


@pytest.mark.parametrize(
    ("msg_type", "content", "expected"),
    [
        ("kernel_info_request", {}, {"status": "ok", "protocol_version": "5.5"}),
        ("history_request", {"hist_access_type": "tail"}, {"status": "ok", "history": []}),
        ("history_request", {"hist_access_type": "?"}, {"ename": "InvalidRequest"}),
        ("comm_info_request", {}, {"status": "ok", "comms": {}}),
        ("is_complete_request", {"code": "1 + 1"}, {"status": "complete"}),
        ("is_complete_request", {"code": "data t = [1,"}, {"status": "incomplete", "indent": ""}),
        ("inspect_request", {"code": "", "cursor_pos": 0}, {"found": False, "data": {}}),
        ("execute_request", {"code": "", "new_field": 1}, {"status": "ok", "payload": []}),
        ("execute_request", {"code": 5}, {"status": "error", "ename": "InvalidRequest"}),
    ],
)
def test_a_request_gets_busy_its_reply_and_idle(kernel, msg_type, content, expected):
    assert kernel.ask(msg_type, **content).reply.items() >= expected.items()


def test_headers_are_fresh_and_the_parent_is_echoed_whole(kernel):
    request = kernel.session.msg("kernel_info_request")
    request["header"]["new_field"] = "θ"
    kernel.session.send(kernel.shell, request)
    reply = kernel.receive(kernel.shell)
    assert reply["parent"]["new_field"] == "θ"
    assert reply["msg_id"] not in (request["msg_id"], kernel.welcome["msg_id"])
    assert reply["session"] == kernel.welcome["session"]
    assert datetime.fromisoformat(reply["date"]).tzinfo is not None


def test_two_clients_each_get_their_own_reply(kernel):
    other = kernel.connect("shell", zmq.DEALER)
    theirs = kernel.send("comm_info_request", other)
    assert "language_info" in kernel.ask("kernel_info_request").reply
    assert "comms" in kernel.finish(theirs, other).reply


def test_every_subscriber_is_greeted_first(kernel):
    for welcome in (kernel.welcome, kernel.receive(kernel.subscribe())):
        assert welcome["msg_type"] == "iopub_welcome"
        assert (welcome["parent"], welcome["content"]) == ({}, {"subscription": ""})


def test_output_waits_for_the_first_subscriber(binary, tmp_path):
    with Kernel(binary, tmp_path, subscribe=False) as kernel:
        request = kernel.start("6*7")
        assert kernel.shell.poll(PATIENCE * 1000)
        kernel.iopub = kernel.subscribe()
        assert "42" in kernel.finish(request).text


@pytest.mark.parametrize("options", [{"key": b""}, pytest.param({"transport": "ipc"}, marks=unix)])
def test_other_connections(binary, tmp_path_factory, options):
    with Kernel(binary, tmp_path_factory.mktemp("k"), **options) as kernel:
        assert "42" in kernel.run("6*7").text


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_bad_messages_are_dropped(kernel, channel):
    def signed(header, content=b"{}"):
        parts = [header, b"{}", b"{}", content]
        return [b"<IDS|MSG>", kernel.session.sign(parts), *parts]

    header = json.dumps({"msg_id": "bad", "msg_type": "shutdown_request"}).encode()
    socket = getattr(kernel, channel)
    for frames in [
        [b""],
        [b"no", b"delimiter"],
        signed(header)[:-1],
        [b"<IDS|MSG>", b"", *signed(header)[2:]],
        [b"<IDS|MSG>", b"0" * 64, *signed(header)[2:]],
        [*signed(header)[:-1], b"{ }"],
        signed(b"\xff\xfe"),
        signed(b"{}"),
        signed(header, b"[]"),
        signed(header, b'{"a":' * 100_000),
        signed(header.replace(b"shutdown", b"unheard_of")),
    ]:
        socket.send_multipart(frames)
    assert kernel.ask("kernel_info_request", socket).reply["status"] == "ok"
    assert not [message for message in kernel.unread if message["parent"]]


@pytest.mark.parametrize("channel", ["shell", "control"])
def test_a_repeated_signed_message_runs_once(kernel, channel):
    request = kernel.session.msg("execute_request", {"code": "1"})
    delimiter, signature, *parts = kernel.session.serialize(request)
    kernel.shell.send_multipart([delimiter, signature, *parts])
    kernel.finish(request["msg_id"])
    socket = kernel.connect(channel, zmq.DEALER)
    for spelling in (signature, signature.upper()):
        socket.send_multipart([delimiter, spelling, *parts])
    assert kernel.ask("kernel_info_request", socket).reply["status"] == "ok"
    assert kernel.run("1").reply["execution_count"] == 2


def test_an_oversized_message_is_dropped(kernel):
    sender = kernel.connect("shell", zmq.DEALER)
    monitor = sender.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    kernel.send("execute_request", sender, code=" " * (65 << 20))
    assert monitor.poll(PATIENCE * 1000)
    assert kernel.run("1").reply["execution_count"] == 1


def test_a_slow_reader_loses_nothing(kernel):
    cells = ["#" + "x" * 5_000_000] + [f"# {number} " + "x" * 5000 for number in range(2000)]
    requests = [kernel.start(cell) for cell in cells]
    for _ in requests:
        assert kernel.receive(kernel.shell)["content"]["status"] == "ok"
    for request, cell in zip(requests, cells, strict=True):
        assert kernel.published(request)[0]["content"]["code"] == cell


def test_a_failed_cell_publishes_one_error_and_the_next_runs(kernel):
    failed = kernel.execute("%no_such_magic")
    (error,) = failed.contents("error")
    assert set(error) == {"ename", "evalue", "traceback"}
    assert failed.reply == {"status": "error", "execution_count": 1, **error}
    assert kernel.run("6*7").reply["execution_count"] == 2


def assert_cancelled(exchange):
    assert (exchange.reply["status"], exchange.reply["ename"]) == ("error", "Aborted")
    assert "execution_count" not in exchange.reply
    assert not exchange.published


@pytest.mark.parametrize("stop_on_error", [True, False])
def test_cells_queued_behind_a_failure(kernel, stop_on_error):
    search = kernel.start_endless_search(stop_on_error=False)
    failing = kernel.start("%no_such_magic", stop_on_error=stop_on_error)
    queued = kernel.start("6*7")
    info = kernel.send("kernel_info_request")
    kernel.interrupt()
    kernel.finish(search)
    assert kernel.finish(failing).reply["ename"] == "UsageError"
    if stop_on_error:
        assert_cancelled(kernel.finish(queued))
    else:
        assert "42" in kernel.finish(queued).text
    assert kernel.finish(info).reply["status"] == "ok"
    assert kernel.run("6*7").reply["execution_count"] == (4 if stop_on_error else 5)


@pytest.mark.parametrize("how", ["message", pytest.param("signal", marks=unix)])
def test_an_interrupt_cancels_the_queue_and_keeps_the_search(kernel, how):
    request = kernel.start_endless_search()
    queued = [kernel.start(cell) for cell in ["%solve", "%reset", *["1"] * 100]]
    info = kernel.send("kernel_info_request")
    if how == "message":
        kernel.interrupt()
    else:
        kernel.process.send_signal(signal.SIGINT)
    stopped = kernel.finish(request)
    assert (stopped.reply["status"], stopped.result["status"]) == ("ok", "stopped")
    for cell in queued:
        assert_cancelled(kernel.finish(cell))
    assert kernel.finish(info).reply["status"] == "ok"

    kernel.interrupt()  # While idle, so it must cancel neither of the next cells.
    first, second = (kernel.start("%solve --boxes 3 --threads 1") for _ in range(2))
    assert kernel.finish(first).reply["execution_count"] == 3
    assert kernel.finish(second).result["stats"]["boxes"] == stopped.result["stats"]["boxes"] + 6


def test_an_interrupt_between_two_queued_cells_is_not_lost(kernel):
    kernel.run(ENDLESS_MODEL)
    for _ in range(5):
        # With so many short cells, the kernel spends much of its time between them.
        *short, search, last = [kernel.start(cell) for cell in [*[""] * 300, "%solve", "%solve"]]
        kernel.wait_for(short[150], "execute_input")
        kernel.interrupt()
        for request in [*short, search]:
            kernel.finish(request)
        assert_cancelled(kernel.finish(last))


def test_another_clients_cell_is_cancelled_in_the_form_that_consoles_know(kernel):
    other = kernel.connect("shell", zmq.DEALER)
    kernel.ask("kernel_info_request", other)
    request = kernel.start_endless_search()
    theirs = kernel.send("execute_request", other, code="%solve")
    kernel.interrupt()
    kernel.finish(request)
    assert kernel.finish(theirs, other).reply == {"status": "aborted"}


def test_the_value_of_an_expression_is_a_result(kernel):
    exchange = kernel.run("var x in [1, 2]\n6*7\n50*x")
    assert exchange.contents("display_data")
    first, second = exchange.contents("execute_result")
    assert set(first) == {"execution_count", "data", "metadata"}
    assert (first["execution_count"], second["execution_count"]) == (1, 1)
    assert "42" in first["data"]["text/plain"]
    assert "[50, 100]" in second["data"]["text/plain"]
    assert not kernel.run("term x\n%solve").contents("execute_result")


@pytest.mark.parametrize("silent", [True, False])
def test_user_expressions_are_answered_one_by_one_and_change_nothing(kernel, silent):
    wrong = {"name": "nope", "magic": "%reset", "statement": "const c = 1", "empty": "", "type": 5}
    exchange = kernel.execute("const c = 6", silent=silent, user_expressions={"θ": "7*c", **wrong})
    assert exchange.reply["status"] == "ok"
    assert not exchange.contents("execute_result", "error")
    answers = exchange.reply["user_expressions"]
    (value,) = kernel.run("7*c").contents("execute_result")
    assert "42" in value["data"]["text/plain"]
    assert answers["θ"] == {"status": "ok", "data": value["data"], "metadata": {}}
    for name in wrong:
        assert answers[name]["status"] == "error"
        assert set(answers[name]) == {"status", "ename", "evalue", "traceback"}


def test_only_cells_that_store_history_are_counted(kernel):
    assert kernel.run("1").reply["execution_count"] == 1
    for code, options in [("2", {"store_history": False}), ("3", {"silent": True})]:
        exchange = kernel.execute(code, **options)
        assert exchange.reply["execution_count"] == 1
        assert bool(exchange.published) != ("silent" in options)
    assert kernel.execute("", silent=True).reply["execution_count"] == 1


@pytest.mark.parametrize("before", ["", "# θ\n", "# 𝐚𝐚\n", "# e\u0301\n"])
def test_cursors_count_code_points(kernel, before):
    code = before + "%sol"
    for cursor in (len(code), len(code) + 100):
        reply = kernel.ask("complete_request", code=code, cursor_pos=cursor).reply
        assert (reply["cursor_start"], reply["cursor_end"]) == (len(before), len(code))
        assert reply["matches"] == ["%solve"]
    assert kernel.ask("inspect_request", code=code + "ve", cursor_pos=len(code)).reply["found"]
    assert kernel.ask("complete_request", code=code, cursor_pos=0).reply["cursor_start"] == 0


def test_an_unknown_comm_is_closed(kernel):
    request = kernel.send("comm_open", comm_id="c", target_name="widgets", data={})
    (close,) = kernel.published(request)
    assert (close["msg_type"], close["content"]["comm_id"]) == ("comm_close", "c")


def test_live_outputs_have_fresh_ids_and_plain_text(kernel):
    ids = []
    for _ in range(2):
        request = kernel.start_endless_search()
        kernel.interrupt()
        exchange = kernel.finish(request)
        shown = {out["transient"].get("display_id") for out in exchange.contents("display_data")}
        updates = exchange.contents("update_display_data")
        ids.append({update["transient"]["display_id"] for update in updates})
        assert ids[-1] <= shown
        assert all(isinstance(update["metadata"], dict) for update in updates)
        assert all("text/plain" in bundle for bundle in exchange.bundles)
        # Consoles ignore updates, so the result must be an output of its own.
        assert isinstance(exchange.contents("display_data")[-1]["data"][RESULT], dict)
    assert ids[0].isdisjoint(ids[1])


def test_heartbeat_and_control_answer_during_a_search(kernel):
    kernel.start_endless_search()
    heartbeat = kernel.connect("hb", zmq.REQ)
    heartbeat.send(b"ping")
    assert heartbeat.recv() == b"ping"
    assert kernel.ask("kernel_info_request", kernel.control).reply["status"] == "ok"
    assert not kernel.shell.poll(0)


@pytest.mark.parametrize("restart", [True, False])
def test_shutdown_during_a_search(kernel, restart):
    kernel.start_endless_search()
    reply = kernel.ask("shutdown_request", kernel.control, restart=restart).reply
    assert reply == {"status": "ok", "restart": restart}
    assert kernel.process.wait(PATIENCE) == 0


def test_shutdown_on_the_shell_channel(kernel):
    assert kernel.ask("shutdown_request", restart=False).reply["status"] == "ok"
    assert kernel.process.wait(PATIENCE) == 0


@unix
def test_sigterm_ends_the_kernel(kernel):
    kernel.process.terminate()
    assert kernel.process.wait(PATIENCE) == -signal.SIGTERM


@unix
def test_the_kernel_follows_its_launcher(binary, tmp_path):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as launcher:
        env = {**os.environ, "JPY_PARENT_PID": str(launcher.pid)}
        with Kernel(binary, tmp_path, env=env) as kernel:
            kernel.run("1")
            launcher.communicate(b"\n")
            assert kernel.process.wait(PATIENCE) == 0


@pytest.mark.usefixtures("jupyter")
def test_transport_encryption_is_as_the_manual_says():
    manager = KernelManager(kernel_name="verimax", transport_encryption="required")
    with pytest.raises(RuntimeError) as refusal:
        manager.start_kernel()
    quoted = "kernelspec does not declare 'curve'"
    assert quoted in str(refusal.value)
    assert quoted in (ROOT / "docs" / "install.md").read_text(encoding="utf-8")

    with run_kernel(kernel_name="verimax", transport_encryption="auto") as client:
        assert client.curve_secretkey is None
        assert client.execute("1", reply=True, timeout=PATIENCE)["content"]["status"] == "ok"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"signature_scheme": "hmac-md5"}, "hmac-sha256"),
        ({"curve_secretkey": "k"}, "CURVE"),
        ({"shell_port": None}, "connection file"),
        ({}, "cannot listen"),
    ],
)
def test_an_unusable_connection_file_is_refused(binary, kernel, tmp_path, change, complaint):
    file = tmp_path / "other.json"
    file.write_text(json.dumps({**kernel.info, **change}))
    done = subprocess.run([binary, "kernel", "-f", file], capture_output=True, text=True)
    assert done.returncode == 2
    assert complaint in done.stderr


def test_an_interrupt_ends_the_reading_of_a_large_model(kernel):
    kernel.run("var y in [2, 3]")
    request = kernel.start(
        "%%residuals\nvar x[1..1000] in [-1, 1]\n"
        "residual sum(x[k]*cos(k*i/7) for k in 1..1000) for i in 1..9000"
    )
    kernel.wait_for(request, "execute_input")
    kernel.interrupt()
    assert kernel.finish(request).reply["ename"] == "Interrupted"
    assert kernel.run("y").reply["status"] == "ok"

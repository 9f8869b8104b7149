"""The child process: progress, interruption, threads and forks."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import spjoin
from samples import COMMAND, EDITS, PAIRS, WORDS, l1_pairs, rows, vectors

posix = pytest.mark.skipif(
    os.name != "posix", reason="needs signals, terminals or fork"
)

# No filter helps on noise in many dimensions under this metric, so it would take many minutes.
ENDLESS = """
import numpy, signal, spjoin
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.
noise = numpy.random.default_rng(0).random((60000, 64), "f4")
spjoin.join(noise, metric="lp", p=2.5, threshold=2, result="count", workers=1)
"""
PATIENCE = 100  # Seconds, after which a test has hung.


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def group_has_ended(process):
    """A process that has ended but was not waited for, as under a container's init, counts as ended."""
    table = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
    states = [line.split() for line in table.splitlines()]
    return all(int(group) != process.pid or state[0] == "Z" for group, state in states)


@contextlib.contextmanager
def started(arguments, **settings):
    with subprocess.Popen(arguments, start_new_session=True, **settings) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@posix
@pytest.mark.parametrize(
    ("send", "number"),
    [
        ("killpg", "SIGINT"),
        ("kill", "SIGINT"),
        ("kill", "SIGKILL"),
        ("killpg", "SIGTERM"),
    ],
)
def test_a_signal_stops_the_child_and_leaves_no_files(send, number, temporary):
    with started(
        [sys.executable, "-c", ENDLESS], stderr=subprocess.PIPE, text=True
    ) as python:
        wait_until(lambda: list(temporary.glob("*/*/run.json")))
        getattr(os, send)(python.pid, getattr(signal, number))
        _, errors = python.communicate(timeout=PATIENCE)
        wait_until(lambda: group_has_ended(python))
    assert list(temporary.iterdir()) == []
    assert errors.endswith("KeyboardInterrupt\n") == (number == "SIGINT")


def test_ctrl_c_while_a_stream_is_read(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    children, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess,
        "Popen",
        lambda *a, **k: children.append(popen(*a, **k)) or children[0],
    )
    monkeypatch.setattr("spjoin._progress.Bar.show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        spjoin.join(WORDS, **EDITS)
    assert children[0].returncode == 130


def test_a_child_that_is_killed_is_an_error(monkeypatch):
    children, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess,
        "Popen",
        lambda *a, **k: children.append(popen(*a, **k)) or children[0],
    )
    monkeypatch.setattr("spjoin._progress.Bar.show", lambda *_: children[0].kill())
    with pytest.raises(RuntimeError, match="spjoin ended with"):
        spjoin.join(WORDS, **EDITS)


@posix
def test_a_terminal_shows_a_bar():
    screen, terminal = os.openpty()
    shown = b""

    def shows(text):
        nonlocal shown
        if select.select([screen], [], [], 0)[0]:
            shown += os.read(screen, 4096)
        return text in shown

    with started([sys.executable, "-c", ENDLESS], stderr=terminal) as python:
        wait_until(lambda: shows(b"%"))
        python.send_signal(signal.SIGINT)
        wait_until(lambda: shows(b"KeyboardInterrupt"))
        python.wait(PATIENCE)
    os.close(screen)
    os.close(terminal)
    *bars, wiped, _ = shown.split(b"Traceback")[0].split(b"\r")
    assert bars[-1].startswith(b"spjoin: [")
    assert wiped == b" " * len(bars[-1])


@pytest.mark.filterwarnings("ignore")  # Jupyter's own.
def test_a_notebook_shows_a_bar_and_a_report_and_can_interrupt(tmp_path, monkeypatch):
    manager = pytest.importorskip("jupyter_client.manager")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    kernel, client = manager.start_new_kernel(startup_timeout=PATIENCE)
    pages = []

    def watch(message):
        page = message["content"].get("data", {}).get("text/html")
        if page is not None:
            pages.append(page)
        if (
            page
            and sum("<progress value=" in p for p in pages) == 1
            and "%" in page
            and "<progress" in page
        ):
            kernel.interrupt_kernel()

    try:
        reply = client.execute_interactive(ENDLESS, output_hook=watch, timeout=PATIENCE)
        assert reply["content"]["ename"] == "KeyboardInterrupt"
        assert pages[-1] == ""
        client.execute_interactive(
            f"spjoin.plan({WORDS}, **{EDITS})", output_hook=watch, timeout=PATIENCE
        )
        assert pages[-1].startswith("<iframe")
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def test_calls_from_several_threads():
    frame = pd.DataFrame({"v": list(vectors())})
    thresholds = [2, 3, 4, 5] * 4
    with ThreadPoolExecutor(8) as pool:
        results = pool.map(
            lambda t: spjoin.join(frame, column="v", metric="l1", threshold=t),
            thresholds,
        )
        assert [rows(pairs) for pairs in results] == [
            l1_pairs(vectors(), t) for t in thresholds
        ]


@posix
def test_calls_before_during_and_after_forks():
    program = f"""if True:
        import os, sys, threading, spjoin
        def check():
            pairs = spjoin.join({WORDS}, **{EDITS})
            assert sorted(tuple(row.values()) for row in pairs.to_pylist()) == {PAIRS}
        check()
        stop, rounds = threading.Event(), []
        def keep_calling():
            while not stop.is_set():
                check()
            rounds.append("ended well")
        thread = threading.Thread(target=keep_calling)
        thread.start()
        for _ in range(6):
            if (pid := os.fork()) == 0:
                check()
                sys.exit()  # With all of Python's cleaning up, which must leave the parent's call alone.
            assert os.waitpid(pid, 0)[1] == 0
        stop.set()
        thread.join()
        assert rounds
    """
    with started([sys.executable, "-c", program]) as python:
        assert python.wait(PATIENCE) == 0


def test_the_command_is_installed_with_the_same_version(tmp_path):
    without_go = os.environ | {"PATH": str(tmp_path)}
    version = subprocess.check_output([COMMAND, "version"], text=True, env=without_go)
    assert version.split()[:2] == ["spjoin", spjoin.__version__]
    arguments = [
        COMMAND,
        "run",
        "-",
        "--format",
        "text",
        "--metric",
        "levenshtein",
        "--threshold",
        "1",
    ]
    ran = subprocess.run(
        arguments, input="ash\nasp\n", text=True, capture_output=True, check=True
    )
    assert ran.stdout == "left_id,right_id,distance\n0,1,1\n"
    assert (
        subprocess.run([COMMAND, "run"], capture_output=True, check=False).returncode
        == 2
    )

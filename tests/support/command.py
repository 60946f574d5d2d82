"""Runs Python programs in processes of their own, forked from one that has already imported pmld and read its tables.

That spares some hundreds of commands, servers and workers their start-up. Where there is no fork, they start cold.
"""

import atexit
import os
import pickle
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from pmld.store import workers
from tests.support.machine import environment_of_a_user

ROOT = Path(__file__).parent.parent.parent
CAN_FORK = hasattr(os, "fork")
NUMBER = struct.Struct("i")
"""The warm process answers a request with two of these: the new process's id, and later its exit status."""
_WORKER = "from pmld.store.workers import serve; serve()"


class WarmProcess:
    """The process that the others are forked from. It starts on first use, and ends when the tests do."""

    def __init__(self):
        self.address = None
        self._starting = threading.Lock()

    def connect(self):
        with self._starting:
            if not self.address:
                self._start()
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(self.address)
        return connection

    def _start(self):
        self._folder = tempfile.TemporaryDirectory()
        address = str(Path(self._folder.name, "socket"))
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(address)
            listener.listen()
            self._process = subprocess.Popen(
                [sys.executable, "-m", "tests.support.warm", str(listener.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                cwd=ROOT,
            )
        atexit.register(self._stop)
        self.address = address

    def _stop(self):
        self._process.communicate()
        self._folder.cleanup()


warm_process = WarmProcess()


class Forked:
    """As much of `subprocess.Popen` as the tests and pmld's workers use. `streams` are three file descriptors."""

    def __init__(self, program, arguments, cwd, streams, own_session=False):
        self.args, self.returncode = arguments, None
        self._reading = threading.RLock()
        self._connection = warm_process.connect()
        socket.send_fds(self._connection, [b"."], streams)
        self._connection.sendall(pickle.dumps((program, arguments, cwd, dict(os.environ), own_session)))
        self.pid = self._next_number()

    def _next_number(self):
        said = self._connection.recv(NUMBER.size, socket.MSG_WAITALL)
        assert said, "the warm process has ended"
        return NUMBER.unpack(said)[0]

    def _listen(self, seconds):
        with self._reading:
            if self.returncode is None:
                answers = select.poll()
                answers.register(self._connection, select.POLLIN)
                if answers.poll(None if seconds is None else seconds * 1000):
                    self.returncode = self._next_number()
                    self._connection.close()
        return self.returncode

    def poll(self):
        return self._listen(0)

    def wait(self, timeout=None):
        if self._listen(timeout) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def start_python(program, arguments, cwd, stdout, stderr, cold=False):
    """`stdout` and `stderr` are open files."""
    if cold or not CAN_FORK:
        command = [sys.executable, "-c", program, *arguments]
        environment = environment_of_a_user()
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, cwd=cwd, env=environment
        )
    with Path(os.devnull).open("rb") as nothing:
        return Forked(program, arguments, cwd, [nothing.fileno(), stdout.fileno(), stderr.fileno()])


def run_python(program, arguments, cwd, encoding="utf-8"):
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        with outputs[0].open("wb") as stdout, outputs[1].open("wb") as stderr:
            status = start_python(program, arguments, cwd, stdout, stderr).wait()
        said = [path.read_text(encoding) if encoding else path.read_bytes() for path in outputs]
    return subprocess.CompletedProcess(arguments, status, *said)


def _forked_worker():
    calls_out, calls_in = os.pipe()
    replies_out, replies_in = os.pipe()
    try:
        process = Forked(_WORKER, [], Path.cwd(), [calls_out, replies_in, 2], own_session=True)
    finally:
        os.close(calls_out)
        os.close(replies_in)
    process.stdin = os.fdopen(calls_in, "wb")
    process.stdout = os.fdopen(replies_out, "rb")
    return process


def fork_workers():
    """From now on, the workers that pmld starts in this process are forked too."""
    assert hasattr(workers, "start_process")
    if CAN_FORK:
        workers.start_process = _forked_worker

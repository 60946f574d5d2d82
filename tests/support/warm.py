"""The process that commands, servers and workers are forked from. `tests.support.command` starts it and talks to it."""

import atexit
import gc
import importlib
import os
import pickle
import pkgutil
import select
import signal
import socket
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import flask
import jinja2

import pmld
from pmld.formats.registry import registry
from pmld.model.vocabulary import properties_named
from pmld.validation.engines import engine
from pmld.validation.rules import rules
from tests.support import command


def get_ready():
    """Nothing here may open a store or load pygfried, since their threads would be missing after a fork."""
    for module in pkgutil.walk_packages(pmld.__path__, "pmld."):
        if module.name != "pmld.__main__":
            importlib.import_module(module.name)
    registry()
    properties_named("name")
    rules()
    engine(None)


def tell(connection, number):
    with suppress(OSError):  # Whoever asked may have been killed.
        connection.sendall(command.NUMBER.pack(number))


def report_endings(running):
    while running:
        pid, status = os.waitpid(-1, os.WNOHANG)
        if not pid:
            return
        with running.pop(pid) as connection:
            tell(connection, os.waitstatus_to_exitcode(status))


def fork_for_each_request(listener):
    """Returns only in a new process, with the connection on which its request comes."""
    running = {}
    endings, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.fileno())
    signal.signal(signal.SIGCHLD, lambda *arguments: None)
    while True:
        ready, _, _ = select.select([sys.stdin, endings, listener], [], [])
        if sys.stdin in ready:  # The tests have ended.
            os._exit(0)
        if endings in ready:
            endings.recv(1024)
            report_endings(running)
        if listener in ready:
            connection, _ = listener.accept()
            pid = os.fork()
            if not pid:
                break
            running[pid] = connection
            tell(connection, pid)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)
    for inherited in (listener, endings, alarm, *running.values()):
        inherited.close()
    return connection


def take_request(connection):
    """Become the process that was asked for, and give its program."""
    with connection, connection.makefile("rb") as request:
        _, streams, _, _ = socket.recv_fds(connection, 1, 3)
        program, arguments, folder, environment, own_session = pickle.load(request)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    if own_session:
        os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["pmld", *arguments]
    return program


def run(program):
    """The process ends as Python would end it, but without the slow freeing of every module."""
    status = 0

    @atexit.register  # The first to be registered is the last to run.
    def leave():
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)

    try:
        exec(program, {"__name__": "__main__"})
    except SystemExit as ending:
        status = ending.code or 0
        if not isinstance(status, int):
            print(status, file=sys.stderr)
            status = 1
    except BaseException:
        traceback.print_exc()
        status = 1


def main():
    listener = socket.socket(fileno=int(sys.argv[1]))
    command.warm_process.address = listener.getsockname()
    command.fork_workers()
    # A template that one server has compiled serves all the later ones.
    compiled = jinja2.FileSystemBytecodeCache(str(Path(listener.getsockname()).parent))
    flask.Flask.jinja_options = {"bytecode_cache": compiled}
    # Oxigraph keeps a random generator for each thread. Were the main one seeded here, all forks would name blank nodes alike.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(get_ready).result()
    gc.freeze()
    run(take_request(fork_for_each_request(listener)))


if __name__ == "__main__":
    main()

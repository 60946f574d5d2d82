"""Runs a program in a process of its own, forked from one that has already imported pmld and read its tables.

That spares each of some hundred commands its start-up. Servers, and commands that are given their own
environment, input or limits, start cold.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


def _as_a_shell_would(program, arguments, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["pmld", *arguments]
    exec(program, {})


def run_python(program, arguments, cwd, encoding="utf-8"):
    if not _CAN_FORK:
        command = [sys.executable, "-c", program, *arguments]
        return subprocess.run(command, capture_output=True, encoding=encoding, cwd=cwd)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.support.warm", __name__])
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        process = context.Process(target=_as_a_shell_would, args=(program, arguments, cwd, dict(os.environ), outputs))
        process.start()
        process.join()
        said = [path.read_text(encoding) if encoding else path.read_bytes() for path in outputs]
    return subprocess.CompletedProcess(arguments, process.exitcode, *said)

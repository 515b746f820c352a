"""Processes that need not import the program again, which takes longer than most tests. Not on Windows."""

import multiprocessing
import os
import sys

_IMPORTED_ONCE = ["pytest", "pyvisa_py", "wakepy", "diodebench.tui.cli", "diodebench.tui.app"]


def fork(target, *arguments):
    """A process that calls `target`. It comes from a server, since this process has threads."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTED_ONCE)
    process = context.Process(target=target, args=arguments)
    process.start()
    return process


class ForkedScript:
    """As a `Popen` of `python -c`, in a session of its own. Its errors are piped, and no input comes."""

    def __init__(self, folder, code, arguments):
        errors, their_errors = multiprocessing.Pipe(duplex=False)
        their_input, self._input = multiprocessing.Pipe(duplex=False)
        with errors, their_errors, their_input:
            self.stderr = os.fdopen(os.dup(errors.fileno()), encoding="utf-8")
            self._process = fork(_run, folder, code, arguments, dict(os.environ), their_input, their_errors)
        self.pid = self._process.pid

    def wait(self, timeout):
        self._process.join(timeout)
        return self._process.exitcode

    def kill(self):
        self._process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stderr.close()
        self._input.close()
        self._process.join()


def _run(folder, code, arguments, environment, its_input, errors):
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, handle in enumerate((its_input.fileno(), os.open(os.devnull, os.O_WRONLY), errors.fileno())):
        os.dup2(handle, number)
    sys.stdin, sys.stdout, sys.stderr = os.fdopen(0), os.fdopen(1, "w"), os.fdopen(2, "w", buffering=1)
    sys.argv = ["-c", *arguments]
    exec(code, {"__name__": "__main__"})

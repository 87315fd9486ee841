"""The command line in a process of its own, with caps on its memory and time."""

import multiprocessing
import sys
from contextlib import redirect_stderr

from flowbatch.cli import main


def run_capped(arguments, error_file):
    """The exit status. Each process is forked from one that has only imported flowbatch, and that memory counts too."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    process = context.Process(target=_run, args=(arguments, error_file))
    process.start()
    process.join()
    return process.exitcode


def _run(arguments, error_file):
    import resource  # which Windows lacks

    # The caps only stop a runaway. How long a refusal takes is measured in the benchmarks.
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    with open(error_file, "w", encoding="utf-8") as errors, redirect_stderr(errors):
        status = main(arguments)
    sys.exit(status)

"""Compiling a kernel takes seconds, which no event may have to wait for."""

import subprocess
import sys
from importlib import import_module

from numba.core.dispatcher import Dispatcher

from pipeline.worker.warming import warm_up
from processors.registry import STREAMS
from tests.driving import Driver


def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("processors.")]
    kernels = [
        each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
    ]
    return {(each.py_func.__name__, types) for each in kernels for types in each.signatures}


def compiled_after_warming():
    warm_up(STREAMS)
    before = compiled()
    assert before
    for stream in STREAMS:
        case = import_module(f"tests.processors.{stream}.contract_case")
        driver = Driver(stream, **case.SETTINGS)
        for seed in range(2):
            driver.send(*case.events(seed, 1000))
            driver.flush()
            driver.restore()
    return sorted(name for name, _ in compiled() - before)


def test_warming_up_leaves_no_kernel_of_a_default_method_to_compile():
    script = "from tests.pipeline.test_warming import *; print(compiled_after_warming())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"

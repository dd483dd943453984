"""Compiling in a second process, while this one reads the chart and compiles what comes first."""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from routeplan.core.jit_cache import folder_for

# Seconds. A process that takes longer is taken for stuck, and this one compiles for itself.
_PATIENCE = 120
_COMPILERS: dict[str, subprocess.Popen] = {}


def start(program: str, modules: list[str]) -> None:
    """Run the module `program`, which compiles `modules`, unless it has for this source."""
    modules = [each for each in modules if each not in _COMPILERS and not _mark(each).exists()]
    if not modules or (os.cpu_count() or 1) < 2 or os.environ.get("NUMBA_DISABLE_JIT"):
        return
    # The second process must find this very package, and no module of the working folder.
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path[1:])])
    with suppress(OSError):
        _mark(modules[0]).parent.mkdir(parents=True, exist_ok=True)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", program, *modules],
            env={**os.environ, "PYTHONPATH": paths},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(_stop, process)
        _COMPILERS.update(dict.fromkeys(modules, process))


def note_compiled(module: str) -> None:
    """For the second process to say that a module is done."""
    _mark(module).touch()


def wait_for(module: str) -> bool:
    """Wait while the second process compiles a module. False if none was asked to."""
    if (process := _COMPILERS.pop(module, None)) is None:
        return False
    for _ in range(20 * _PATIENCE):
        with suppress(subprocess.TimeoutExpired):
            if _mark(module).exists() or process.wait(0.05) is not None:
                break
    return True


def _mark(module: str) -> Path:
    return folder_for(module.split(".")[1]) / f"{module}.{sys.implementation.cache_tag}.compiled"


def _stop(process: subprocess.Popen) -> None:
    """numba writes its files whole or not at all, so the process can be ended at any time."""
    process.kill()
    process.wait()

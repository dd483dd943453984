"""Other people's servers bind every interface, so they run where loopback is the only one."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
FOLDER = ROOT / os.environ.get("ROUTEPLAN_COUNTERPARTS", "build/counterparts")
# With processes and shared memory of its own too, so that nothing outlives the test.
_UNSHARE = ["unshare", "--net", "--ipc", "--pid", "--fork", "--kill-child", "--mount-proc"]


def require(is_there, what):
    """Skip without it, except in CI."""
    if not is_there:
        is_required = os.environ.get("ROUTEPLAN_REQUIRE_COUNTERPARTS")
        (pytest.fail if is_required else pytest.skip)(f"needs {what}")


def run_isolated(name, *options, seconds=900):
    """What the tests of one file here printed."""
    require(shutil.which("unshare") and shutil.which("ip"), "Linux's unshare and ip")
    isolated = [*_UNSHARE, *(["--map-root-user"] if os.geteuid() else [])]
    isolated += ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    require(subprocess.run([*isolated, "true"]).returncode == 0, "the right to make namespaces")
    tests = [
        sys.executable,
        "-m",
        "pytest",
        "-qs",
        "-p",
        "no:cacheprovider",
        "--tb=short",
        *options,
    ]
    result = subprocess.run(
        [*isolated, *tests, str(Path(__file__).with_name(name))],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=seconds,
    )
    assert result.returncode == 0 and "skipped" not in result.stdout[-200:], result.stdout
    return result.stdout


def require_isolation():
    names = [name for _, name in socket.if_nameindex()]
    assert names == ["lo"], "these tests run only through run_isolated"


@contextmanager
def started(command, **options):
    require_isolation()
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()

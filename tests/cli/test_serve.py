import signal
import subprocess
import sys

import httpx
from click.testing import CliRunner

from routeplan.cli import main

BOX = ["--bbox", "10,55,10.1,55.05"]


def test_it_prepares_listens_on_loopback_and_stops_on_ctrl_c():
    command = [sys.executable, "-m", "routeplan", "serve", *BOX, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            address = service.stdout.readline().split()[2]
            assert address.startswith("http://127.0.0.1:")
            voyage = {"from": {"lat": 55.02, "lon": 10.01}, "to": {"lat": 55.02, "lon": 10.09}}
            answer = httpx.post(f"{address}/plan", json=voyage, timeout=60, trust_env=False)
            assert answer.json()["status"] == "found"
            service.send_signal(signal.SIGINT)
            assert service.wait(30) == 0
        finally:
            service.kill()


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    result = CliRunner().invoke(main, ["serve", *BOX])
    assert result.exit_code == 2 and "[serve]" in result.stderr

"""The memory of `serve` and of `pilot` over an hour of steady use, on loopback.

    python -m benchmarks.endurance [--minutes 60]

The service gets a request of `benchmarks.service` every three seconds. The pilot gets a fix a
second from a boat that circles and so keeps leaving its corridor, and its page is polled.
"""

import argparse
import re
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
import numpy as np
import psutil

import routeplan as rp
from benchmarks.common import EXAMPLE_CHART, print_table
from benchmarks.service import Harbour, exchange, service
from tests.links.making import Boat


@contextmanager
def piloting() -> Iterator[tuple[socket.socket, httpx.Client, psutil.Process]]:
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = f"nmea+tcp://127.0.0.1:{server.getsockname()[1]}"
        command = [sys.executable, "-m", "routeplan", "pilot", "--chart", str(EXAMPLE_CHART)]
        command += ["--clearance", "30", "--to", "40.765,-74.01", "--link", link, "--steer"]
        command += ["--port", "0", "--timeout", "600"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                address = next(filter(None, (re.search(r"http://\S+", t) for t in process.stderr)))
                boat, _ = server.accept()
                for stream in (process.stderr, boat.makefile("rb")):
                    threading.Thread(target=all, args=(stream,), daemon=True).start()
                with httpx.Client(base_url=address[0], timeout=90, trust_env=False) as client:
                    yield boat, client, psutil.Process(process.pid)
            finally:
                process.kill()


def circle(link: socket.socket, stop: threading.Event) -> None:
    boat = Boat(rp.Position(lat=40.665, lon=-74.045), current=0)
    while not stop.wait(1):
        link.sendall(boat.fix())
        boat.sail(boat.heading + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    seconds = 60 * parser.parse_args().minutes
    harbour, outcomes, memory, stop = Harbour(), Counter[str](), [], threading.Event()
    with service() as (client, server), piloting() as (link, page, pilot):
        threading.Thread(target=circle, args=(link, stop), daemon=True).start()
        began = time.monotonic()
        while (spent := time.monotonic() - began) < seconds:
            time.sleep(max(3 * outcomes.total() - spent, 0))
            outcomes[exchange(client, harbour, outcomes.total())] += 1
            plans = page.get("/pilot").json()["plans"]
            memory.append([each.memory_info().rss / 1e6 for each in (server, pilot)])
        stop.set()
    quarters = np.array([np.median(part, axis=0) for part in np.array_split(memory, 4)]).T
    work = ", ".join(f"{count} {name}" for name, count in outcomes.most_common()), f"{plans} plans"
    rows = zip(("serve", "pilot"), work, quarters.tolist(), strict=True)
    print_table(
        ["Command", "Work", "MB, first quarter", "second", "third", "last"],
        ([name, done, *megabytes] for name, done, megabytes in rows),
    )


if __name__ == "__main__":
    main()

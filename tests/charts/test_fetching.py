"""`fetch-charts`, against servers of our own on loopback. Nothing here knows NOAA's address."""

import io
import json
import threading
import zipfile
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from click.testing import CliRunner

from routeplan.charts.fetching import fetch, folder
from routeplan.charts.fetching.catalogue import read_catalogue
from routeplan.charts.fetching.fetch import fetch_charts
from routeplan.charts.reading import read_chart
from routeplan.cli.fetch_charts import command
from routeplan.core.errors import InputError
from tests.charts.making import errors, point, scene_of, sea
from tests.charts.s57 import catalogue_bytes, cell_bytes
from tests.fuzzing import fuzz

A, B = "US5AA01M", "US5BB01M"
AREA = (-30.0, 0.0, -29.9, 0.1)
ROCK = ("UWTROC", point(20, 10), {})


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.files.get(self.path)
        if callable(answer):
            answer(self)
        else:
            self.reply(404 if answer is None else 200, answer or b"")

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Office(ThreadingHTTPServer):
    """A hydrographic office: a catalogue, and a zip for each cell."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.entries, self.asked = {}, {}, []
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.catalogue = f"{self.url}/cat.xml"

    def publish(self, name, edition=1, updates=(), **listing):
        self.files[f"/{name}.zip"] = zipped(files_of(name, edition, updates))
        self.list(name, **{"edition": edition, "update": len(updates), **listing})

    def list(self, name, **listing):
        self.entries[name] = entry(name, **{"address": f"{self.url}/{name}.zip", **listing})
        self.files["/cat.xml"] = catalogue_of(self.entries.values())

    def fetch(self, target, area=AREA, **options):
        self.asked.clear()
        return fetch_charts(area, target, catalogue=self.catalogue, **options)


def entry(name, *, address="a.zip", edition=1, update=0, status="Active", box=AREA):
    west, south, east, north = box
    corners = [(west, south), (east, south), (east, north), (west, north)]
    ring = "".join(f"<vertex><lat>{y}</lat><long>{x}</long></vertex>" for x, y in corners)
    return (
        f"<cell><name>{name}</name><status>{status}</status><edtn>{edition}</edtn>"
        f"<updn>{update}</updn><zipfile_location>{address}</zipfile_location>"
        f"<cov><panel><type>E</type>{ring}</panel></cov></cell>"
    )


def catalogue_of(entries):
    return f'<EncProductCatalog xmlns="urn:x">{"".join(entries)}</EncProductCatalog>'.encode()


def files_of(name, edition=1, updates=()):
    files = {f"ENC_ROOT/{name}/{name}.000": cell_bytes(sea(), edition=edition)}
    for number, feature in enumerate(updates, 1):
        update = cell_bytes([feature], edition=edition, update=number, base=False)
        files[f"ENC_ROOT/{name}/{name}.{number:03}"] = update
    return files


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def with_checksum(files, checksum):
    listing = catalogue_bytes([(f"{A}\\{A}.000", None)], checksum)
    return zipped(files | {"ENC_ROOT/CATALOG.031": listing})


def snapshot(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


@contextmanager
def serving():
    with Office() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def office():
    with serving() as server:
        server.publish(A)
        yield server


def test_only_the_area_is_fetched_and_then_only_what_changed(office, tmp_path):
    office.publish(B)
    office.publish("US5FAR1M", box=(10, 10, 11, 11))
    steps = []
    assert office.fetch(tmp_path, progress=lambda *step: steps.append(step)).fetched == (A, B)
    assert steps == sorted(steps) and steps[-1] == (2, 2)
    assert errors(scene_of(tmp_path), (5, 10), (35, 10)) == set()
    assert office.fetch(tmp_path).unchanged == (A, B) and office.asked == ["/cat.xml"]
    office.publish(B, updates=[ROCK])
    assert office.fetch(tmp_path).fetched == (B,) and office.asked == ["/cat.xml", f"/{B}.zip"]
    assert errors(scene_of(tmp_path), (5, 10), (35, 10)) == {"rock"}
    office.publish(B, edition=2)
    assert office.fetch(tmp_path).fetched == (B,)
    assert [path.name for path in (tmp_path / B).iterdir()] == [f"{B}.000"]


def test_checksums_are_kept_and_a_damaged_cell_is_fetched_again(office, tmp_path):
    files = files_of(A)
    office.files[f"/{A}.zip"] = with_checksum(files, f"{zlib.crc32(*files.values()):08X}")
    office.fetch(tmp_path)
    assert read_chart(tmp_path).describe()["sources"][0]["checksums"] == "verified"
    (tmp_path / A / f"{A}.000").write_bytes(cell_bytes(sea(depth=99)))
    assert office.fetch(tmp_path).fetched == (A,)


NEWER = files_of(A, edition=2)
FAULTS = {
    "404": None,
    "503": lambda it: it.reply(503),
    "cut off after": lambda it: it.reply(200, b"PK", **{"Content-Length": 900}),
    "not a zip": b"<html>Down for maintenance</html>",
    "Bad CRC": zipped(NEWER).replace(b"TEST", b"TOST"),
    "checksum is not": with_checksum(NEWER, "DEADBEEF"),
    "does not hold": zipped(files_of(B)),
    "has edition 1": zipped(files_of(A)),
    f"{A}.001 is missing": zipped(
        {name: data for name, data in files_of(A, 2, [ROCK, ROCK]).items() if name[-1] != "1"}
    ),
    "cut off or damaged|is cut off": zipped({name: data[:-9] for name, data in NEWER.items()}),
    "outside the folder": zipped(NEWER | {"ENC_ROOT/../../note.txt": b"x"}),
    "would lie outside": zipped(NEWER | {"..\\note.txt": b"x"}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_failed_download_leaves_the_good_cell_and_stops_no_other(office, tmp_path, cause):
    office.fetch(tmp_path / "enc")
    before = snapshot(tmp_path)
    office.list(A, edition=2)
    office.files[f"/{A}.zip"] = FAULTS[cause]
    report = office.fetch(tmp_path / "enc")
    assert any(words in report.failed[A] for words in cause.split("|")), report.failed
    assert not report.ok and snapshot(tmp_path) == before
    office.publish(B)
    assert office.fetch(tmp_path / "enc").fetched == (B,)


@pytest.mark.parametrize(
    ("module", "limit"), [(fetch, "LARGEST_ZIP"), (folder, "LARGEST_UNPACKED")]
)
def test_sizes_are_limited(office, tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 100)
    assert "over" in office.fetch(tmp_path).failed[A] and not snapshot(tmp_path)


def test_a_silent_server_is_given_up(office, tmp_path):
    woken = threading.Event()
    office.files[f"/{A}.zip"] = lambda _: woken.wait(30)
    try:
        assert "timed out" in office.fetch(tmp_path, timeout=0.5).failed[A]
    finally:
        woken.set()


def test_a_passing_fault_is_retried_and_a_redirect_on_the_server_followed(office, tmp_path):
    answers = [(302, {"Location": "/moved.zip"}), (503, {})]
    office.files["/moved.zip"] = office.files[f"/{A}.zip"]
    office.files[f"/{A}.zip"] = lambda it: it.reply(answers[-1][0], **answers.pop()[1])
    assert office.fetch(tmp_path).fetched == (A,)


def test_a_catalogue_cannot_lead_to_another_server_or_to_a_file(office, tmp_path):
    (tmp_path / "own.zip").write_bytes(zipped(files_of("US5CC01M")))
    with serving() as other:
        other.publish(A)
        other.publish(B)
        office.list(A, address=f"{other.url}/{A}.zip")
        office.list(B)
        office.files[f"/{B}.zip"] = lambda it: it.reply(302, Location=f"{other.url}/{B}.zip")
        office.list("US5CC01M", address=(tmp_path / "own.zip").as_uri())
        assert len(office.fetch(tmp_path / "enc").failed) == 3 and not other.asked


def test_cancelled_unlisted_and_unfinished_cells(office, tmp_path):
    for name in (B, "US5CC01M"):
        office.publish(name)
    office.fetch(tmp_path)
    del office.entries["US5CC01M"]
    office.list(B, status="Cancelled")
    office.list("../../up")
    (tmp_path / f".partial-{A}").mkdir()
    (tmp_path / f".partial-{A}" / f"{A}.000").write_bytes(b"0")
    report = office.fetch(tmp_path)
    assert report.cancelled == (B,) and (tmp_path / ".cancelled" / B / f"{B}.000").exists()
    assert "../../up" in report.warnings[0] and "US5CC01M" in report.warnings[1]
    assert [source.name for source in read_chart(tmp_path).sources] == [A, "US5CC01M"]


@pytest.mark.parametrize("box", [(-181, 50, -179, 51), (179, 50, -179, 51), (179, 50, 181, 51)])
def test_a_cell_on_the_antimeridian(office, tmp_path, box):
    office.list(A, box=box)
    for area in ("179.2,50,179.4,51", "-179.4,50,-179.2,51", "179.9,50,-179.9,51"):
        assert office.fetch(tmp_path, area).ok
    with pytest.raises(InputError, match="No cell"):
        office.fetch(tmp_path, "0,50,1,51")


@pytest.mark.parametrize("body", [None, b"", b"<html/>", catalogue_of([entry(A)])[:-9]])
def test_a_bad_catalogue_changes_nothing(office, tmp_path, body):
    office.files["/cat.xml"] = body
    with pytest.raises(InputError, match=r"cat\.xml"):
        office.fetch(tmp_path / "enc")
    assert not snapshot(tmp_path)


def test_damaged_catalogues_are_read_or_refused():
    fuzz([catalogue_of([entry(A), entry(B)])], lambda data: read_catalogue(io.BytesIO(data), "it"))


def test_a_file_is_no_folder(office, tmp_path):
    (tmp_path / "enc").touch()
    with pytest.raises(InputError, match="Cannot write in"):
        office.fetch(tmp_path / "enc")


def test_the_command(office, tmp_path):
    arguments = ["--catalogue", office.catalogue, "--bbox", "-30,0,-29,1", "-o", str(tmp_path)]
    result = CliRunner().invoke(command, arguments)
    assert result.exit_code == 0 and "1 fetched, 0 up to date" in result.stdout
    office.list(B)
    result = CliRunner().invoke(command, [*arguments, "--json"])
    report = json.loads(result.stdout)
    assert (result.exit_code, report["unchanged"], list(report["failed"])) == (1, [A], [B])


def test_a_real_cell_with_its_updates(office, data, tmp_path):
    name, files = "US5WA22M", sorted((data / "enc" / "US5WA22M").rglob("US5WA22M.*"))
    facts = read_chart(data / "enc" / name).describe()["sources"][0]
    office.files[f"/{name}.zip"] = zipped(
        {f"ENC_ROOT/{name}/{f.name}": f.read_bytes() for f in files}
    )
    office.list(name, edition=facts["edition"], update=facts["update"], box=facts["bounds"])
    assert office.fetch(tmp_path, facts["bounds"]).fetched == (name,)
    assert office.fetch(tmp_path, facts["bounds"]).unchanged == (name,)

import bz2
import gc
import gzip
import io
import lzma
import pickle
import random
import tarfile
import zipfile
from contextlib import suppress

import pytest

from routeplan.core.errors import InputError
from routeplan.io import archives, streams
from routeplan.io.archives import is_archive, members, unpacked
from routeplan.io.streams import zstd

FILES = {"a.txt": b"alpha" * 300, "deep/b.txt": b"bravo" * 300}
PACKERS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress, ".zst": zstd.compress}


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


ARCHIVES = {"x.zip": zipped(FILES), "x.tar": tarred(FILES), "download": zipped(FILES)}
ARCHIVES |= {f"x.tar{suffix}": pack(tarred(FILES)) for suffix, pack in PACKERS.items()}
ARCHIVES |= {"x.tgz": gzip.compress(tarred(FILES)), "x.zip.gz": gzip.compress(zipped(FILES))}


def saved(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def contents(path):
    with unpacked(path) as folder:
        files = (file for file in folder.rglob("*") if file.is_file())
        found = {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
    assert not folder.exists()
    return found


@pytest.mark.parametrize("name", ARCHIVES)
def test_every_archive_gives_its_files(tmp_path, name):
    path = saved(tmp_path, name, ARCHIVES[name])
    assert is_archive(path)
    assert {member.inner: member.read() for member in members(path)} == FILES == contents(path)


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_packed_file_is_its_own_member(tmp_path, suffix):
    path = saved(tmp_path, f"a.CSV{suffix}", PACKERS[suffix](b"one") + PACKERS[suffix](b"two"))
    assert [(member.suffix, member.read()) for member in members(path)] == [(".csv", b"onetwo")]
    assert contents(path) == {"a.CSV": b"onetwo"}
    assert not is_archive(path)


def test_archives_within_archives_are_opened_to_a_limit(tmp_path):
    nested = zipped({"in.tar": tarred({"in.zip": zipped({"a.txt.gz": gzip.compress(b"a")})})})
    assert contents(saved(tmp_path, "x.zip", nested)) == {"in.tar/in.zip/a.txt": b"a"}
    with pytest.raises(InputError, match="within 3 archives"):
        members(saved(tmp_path, "y.zip", zipped({"x.zip": nested})))


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_names_stay_inside_the_folder(tmp_path, pack):
    path = saved(tmp_path, "x", pack({"../a": b"a", "/b": b"b", "c\\d": b"d"}))
    assert contents(path) == {"a": b"a", "b": b"b", "c/d": b"d"}


def test_a_link_is_refused(tmp_path):
    with tarfile.open(tmp_path / "x.tar", "w") as archive:
        link = tarfile.TarInfo("a.csv")
        link.type, link.linkname = tarfile.SYMTYPE, "b.csv"
        archive.addfile(link)
    with pytest.raises(InputError, match="holds a link"):
        members(tmp_path / "x.tar")


def test_a_tar_that_is_cut_between_members_is_refused(tmp_path):
    with pytest.raises(InputError, match="cut off"):
        members(saved(tmp_path, "x.tar", tarred(FILES)[:2048]))


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MOST_MEMBERS", 1, "over 1 members"),
        ("LARGEST_ON_DISK", 1000, "unpacks to over 0.001 MB"),
        ("LARGEST_IN_MEMORY", 1000, "200 times its size"),
    ],
)
@pytest.mark.parametrize("pack", [zipped, lambda files: gzip.compress(tarred(files))])
def test_limits(tmp_path, monkeypatch, pack, limit, value, message):
    monkeypatch.setattr(streams if hasattr(streams, limit) else archives, limit, value)
    with pytest.raises(InputError, match=message):
        contents(saved(tmp_path, "x", pack({"a": bytes(1_000_000), "b": b""})))


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zips_rarer_methods_are_read_and_stop_at_the_limit(tmp_path, method):
    noise = random.Random(0).randbytes(2000)
    with zipfile.ZipFile(tmp_path / "x.zip", "w", method) as archive:
        archive.writestr("a", noise * 100)
    (member,) = members(tmp_path / "x.zip")
    assert member.read() == noise * 100
    with pytest.raises(InputError, match="the limit"):
        member.read(1000)


def test_what_was_set_aside_lasts_as_long_as_its_members(tmp_path):
    member = members(saved(tmp_path, "x.tar", tarred(FILES)))[0]
    assert pickle.loads(pickle.dumps(member)).read() == FILES["a.txt"]
    gc.collect()
    path = member.path
    assert path.exists()
    del member
    gc.collect()
    assert not path.exists()


@pytest.mark.parametrize("name", ARCHIVES)
def test_damage_is_an_input_error_and_never_a_traceback(tmp_path, name):
    rng = random.Random(name)
    for _ in range(60):
        content = bytearray(ARCHIVES[name])
        for _ in range(rng.randint(1, 4)):
            content[rng.randrange(min(len(content), 2600))] = rng.randrange(256)
        path = saved(tmp_path, name, content[: rng.choice([None, rng.randrange(len(content))])])
        with suppress(InputError):
            assert len(contents(path)) <= len(FILES)

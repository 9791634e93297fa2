"""A save that fails leaves what was there, and one that succeeds replaces only the contents."""

import errno
import io
import os
import pickle
import stat
from pathlib import Path

import pytest

import gacvmodels as gm
from gacvmodels.core.storage import files

OLD = b"an earlier result"
SPECTRUM = gm.ARFIMASpectrum([0.5])
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.fixture
def path(tmp_path):
    (tmp_path / "fit").write_bytes(OLD)
    return tmp_path / "fit"


def assert_untouched(path):
    assert path.read_bytes() == OLD
    assert list(path.parent.iterdir()) == [path]


def assert_saved(path):
    assert list(gm.Spectrum.load(path).ar) == [0.5]


def raising(error):
    def fail(*args):
        raise error

    return fail


def test_what_cannot_be_stored_is_named_and_nothing_is_written(path):
    spectrum, file = gm.as_spectrum(lambda w: 1 + 0 * w), io.BytesIO()
    for target in (path, str(path), path.with_name("new"), file):
        with pytest.raises(pickle.PicklingError, match=r"<lambda>.*top level of a module"):
            spectrum.save(target)
    assert_untouched(path)
    assert file.getvalue() == b""


@posix
def test_a_write_that_runs_out_of_space_leaves_the_old_file(path):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, limits[1]))
    try:
        with pytest.raises(OSError, match="fit") as caught:
            SPECTRUM.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert_untouched(path)


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.EIO, "I/O error")])
def test_a_late_failure_leaves_the_old_file(path, monkeypatch, step, error):
    monkeypatch.setattr(os, step, raising(error))
    with pytest.raises(type(error)):
        SPECTRUM.save(path)
    assert_untouched(path)


def test_a_file_that_cannot_be_replaced_is_written_in_place_or_put_back(path, monkeypatch):
    monkeypatch.setattr(os, "replace", raising(OSError(errno.EBUSY, "busy")))
    write = files._write_in_place

    def write_half(target, contents):
        write(target, contents[:50])
        if len(contents) > 50:
            raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr(files, "_write_in_place", write_half)
        with pytest.raises(OSError, match="full"):
            SPECTRUM.save(path)
    assert_untouched(path)
    SPECTRUM.save(path)
    assert_saved(path)


def test_a_read_only_file_is_refused(path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *args: False)  # chmod does not bind the superuser
    with pytest.raises(PermissionError):
        SPECTRUM.save(path)
    assert_untouched(path)


def test_errors_name_the_path_that_was_given(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        SPECTRUM.save(tmp_path / "absent" / "fit")
    assert Path(caught.value.filename) == tmp_path / "absent" / "fit"


@posix
def test_links_and_permissions_are_kept(path):
    usual, link, new = path.stat().st_mode, path.with_name("link"), path.with_name("new")
    path.chmod(0o640)
    link.symlink_to(path.name)
    SPECTRUM.save(link)
    SPECTRUM.save(new)
    assert_saved(path)
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert new.stat().st_mode == usual


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        SPECTRUM.save(tmp_path / "pipe")
        assert_saved(reader)
    assert (tmp_path / "pipe").is_fifo()


def test_an_open_file_stays_open(path):
    with path.open("wb") as file:
        SPECTRUM.save(file)
        assert not file.closed
    assert_saved(path)

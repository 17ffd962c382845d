import errno
import os
import signal
import stat
import subprocess
import sys
import tempfile
import zipfile

import pytest

from specfloor._runtime._atomic import atomic_write

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, owners and signals")


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "out.csv"
    path.write_bytes(b"earlier")
    return path


def test_the_target_changes_only_at_the_end(earlier):
    with atomic_write(earlier) as file:
        file.write(b"new")
        file.flush()
        assert earlier.read_bytes() == b"earlier"
    assert earlier.read_bytes() == b"new"
    assert list(earlier.parent.iterdir()) == [earlier]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_leaves_the_earlier_file_and_no_draft(earlier, error):
    with pytest.raises(error), atomic_write(earlier):
        raise error
    assert earlier.read_bytes() == b"earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


@posix
def test_links_and_permissions_are_kept(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link.csv")
    link.symlink_to(earlier)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert earlier.read_bytes() == b"new"
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o640


def test_an_error_names_the_target_and_not_the_draft(tmp_path):
    path = tmp_path / "absent" / "out.csv"
    with pytest.raises(FileNotFoundError) as caught, atomic_write(path):
        pass
    assert caught.value.filename == str(path)


def child(path, body, before="pass", **options):
    script = (
        "import os, signal, sys; from specfloor._runtime import atomic_write\n"
        f"{before}\nwith atomic_write(sys.argv[1]) as file: {body}"
    )
    return subprocess.run([sys.executable, "-c", script, path], check=False, **options)


@posix
def test_standard_output_that_is_being_added_to_keeps_what_it_had(earlier):
    with open(earlier, "ab") as output:
        child("/dev/stdout", "file.write(b'new')", "print(end=' and ')", stdout=output)
    assert earlier.read_bytes() == b"earlier and new"


@posix
def test_any_name_for_an_open_file_adds_to_it(earlier):
    with open(earlier, "ab") as output:
        link = earlier.with_name("link.zip")
        link.symlink_to(f"/dev/fd/{output.fileno()}")
        with atomic_write(link) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr("a", "whole")
    assert earlier.read_bytes().startswith(b"earlierPK")
    with zipfile.ZipFile(earlier) as archive:
        assert archive.read("a") == b"whole"


@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_hang_up_ends_the_process_and_leaves_no_draft(earlier, name):
    done = child(
        earlier,
        f"signal.raise_signal(signal.{name})",
        f"signal.signal(signal.{name}, signal.SIG_DFL)",
    )
    assert done.returncode == -getattr(signal, name)
    assert earlier.read_bytes() == b"earlier"
    assert list(earlier.parent.iterdir()) == [earlier]


@posix
def test_nohup_still_protects_from_a_hang_up(earlier):
    body = "signal.raise_signal(signal.SIGHUP); file.write(b'new')"
    child(earlier, body, "signal.signal(signal.SIGHUP, signal.SIG_IGN)")
    assert earlier.read_bytes() == b"new"


@posix
@pytest.mark.parametrize("may_give_away", [True, False])
def test_the_owner_is_kept(earlier, monkeypatch, may_give_away):
    if os.geteuid():
        pytest.skip("only root can make another's file")
    os.chown(earlier, 12345, 23456)

    def refuse(*_):
        raise PermissionError

    if not may_give_away:
        monkeypatch.setattr(os, "chown", refuse)
    with atomic_write(earlier) as file:
        file.write(b"new")
    assert (earlier.stat().st_uid, earlier.stat().st_gid) == (12345, 23456)
    assert earlier.read_bytes() == b"new"
    assert list(earlier.parent.iterdir()) == [earlier]


@posix
@pytest.mark.parametrize("content", [b"new", b"longer than before"])
def test_a_second_name_gets_the_new_content(earlier, content):
    os.link(earlier, other := earlier.with_name("other.csv"))
    with atomic_write(earlier) as file:
        file.write(content)
    assert other.read_bytes() == content


@posix
def test_a_disk_that_fills_while_copying_leaves_the_earlier_file(earlier, monkeypatch):
    def fill(_, target):
        target.write(b"some")
        raise OSError(errno.ENOSPC, "No space left on device")

    os.link(earlier, earlier.with_name("other.csv"))
    monkeypatch.setattr("shutil.copyfileobj", fill)
    with pytest.raises(OSError, match=r"No space .*out\.csv"), atomic_write(earlier) as file:
        file.write(b"longer than before")
    assert earlier.read_bytes() == b"earlier"


@posix
def test_a_file_that_cannot_grow_is_named_as_the_user_named_it(earlier):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))"
    done = child(earlier, "file.write(bytes(99))", limit, capture_output=True, text=True)
    assert done.stderr.endswith(f"File too large: '{earlier}'\n")
    assert ".part" not in done.stderr
    assert list(earlier.parent.iterdir()) == [earlier]


def test_a_full_temporary_folder_is_told_from_a_full_target(earlier):
    with pytest.raises(OSError, match="TMPDIR") as caught, atomic_write(earlier):
        raise OSError(errno.ENOSPC, "No space left on device", "openpyxl.x8f2")
    assert caught.value.filename == str(earlier)
    assert tempfile.gettempdir() in caught.value.strerror

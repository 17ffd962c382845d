import os
import stat

import pytest

from specfloor._runtime._atomic import atomic_write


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


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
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

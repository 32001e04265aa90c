import pytest

from bolasso.files import move, replacing


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o400])
def test_a_replaced_file_keeps_its_mode_and_its_link(tmp_path, mode):
    (tmp_path / "store").mkdir()
    file, link = tmp_path / "store/file", tmp_path / "link"
    file.write_text("old")
    file.chmod(mode)
    link.symlink_to(file)
    with replacing(link) as partial:
        partial.write_text("new")
        assert partial.stat().st_mode & 0o077 == 0
    assert link.is_symlink()
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", mode)
    assert list(file.parent.iterdir()) == [file]


def test_a_moved_file_keeps_the_mode_and_the_link_of_the_old_one(tmp_path):
    new, file, link = (tmp_path / name for name in ("new", "file", "link"))
    new.write_text("new")
    file.touch(0o600)
    link.symlink_to(file)
    move(new, link)
    assert link.is_symlink()
    assert (file.read_text(), file.stat().st_mode & 0o777) == ("new", 0o600)

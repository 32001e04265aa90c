import pytest

from bolasso.files import replacing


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

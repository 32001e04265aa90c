import subprocess
import sys

import psutil
import pytest

from bolasso.core import memory


@pytest.mark.parametrize(
    ("line", "folder", "name"),
    [
        ("0::/slurm/job/step", "", "memory.max"),
        ("4:memory:/slurm/job/step", "memory", "memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_an_enclosing_cgroup_counts(tmp_path, monkeypatch, line, folder, name):
    step = tmp_path / folder / "slurm/job/step"
    step.mkdir(parents=True)
    (step / name).write_text("max\n")
    (step.parent / name).write_text(f"{psutil.Process().memory_info().rss + 2**27}\n")
    (tmp_path / "own").write_text(f"1:cpu:/other\n{line}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available() == pytest.approx(2**27, rel=0.2)


@pytest.mark.skipif(sys.platform != "linux", reason="psutil reads limits on Linux only")
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_the_limit_of_the_shell_counts(flag):
    code = "from bolasso.core import memory; memory.require(2**29, 'this')"
    command = f'ulimit {flag} 400000; exec "{sys.executable}" -c "{code}"'
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert "this needs about 0.5 GiB of memory" in done.stderr

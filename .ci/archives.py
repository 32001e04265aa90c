"""Compare the sdist and the wheel with the files that git tracks.

Usage: python .ci/archives.py CHECKOUT DIST
"""

import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

PLACES = {"bolasso": "", "configs": "bolasso/", "resamplers": "bolasso/", "solvers": "bolasso/"}
KERNEL_SOURCES = (".pyx", ".pxd", ".pxi", ".h")


def differences(archive: Path, found: set[str], due: set[str]) -> list[str]:
    return [
        *(f"{archive.name} lacks {name}" for name in sorted(due - found)),
        *(f"{archive.name} should not hold {name}" for name in sorted(found - due)),
    ]


def check_sdist(path: Path, tracked: set[str]) -> list[str]:
    with tarfile.open(path) as archive:
        names = {member.name.partition("/")[2] for member in archive if member.isfile()}
    found = {name for name in names if not name.startswith("bolasso.egg-info/")}
    due = {name for name in tracked if name != ".gitignore" and not name.endswith("/.gitignore")}
    return differences(path, found, due | {"PKG-INFO", "setup.cfg"})


def check_wheel(path: Path, tracked: set[str]) -> list[str]:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
    found = {f"{name.partition('.')[0]}.pyx" if name.endswith(".so") else name for name in names}
    due = {
        PLACES[folder] + name
        for name in tracked
        if (folder := name.partition("/")[0]) in PLACES
        and (name.endswith(".pyx") or not name.endswith(KERNEL_SOURCES))
    }
    sources = [f"{path.name} should not hold {name}" for name in names if name.endswith(".pyx")]
    return differences(path, found, due) + sources


def main(checkout: Path, dist: Path) -> None:
    listing = subprocess.check_output(["git", "ls-files", "-z"], cwd=checkout, text=True)
    tracked = set(listing.split("\0")[:-1])
    (sdist,), (wheel,) = dist.glob("*.tar.gz"), dist.glob("*.whl")
    sys.exit("\n".join(check_sdist(sdist, tracked) + check_wheel(wheel, tracked)) or None)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

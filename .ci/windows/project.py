"""What .ci/wine needs from pyproject.toml.

project.py requirements      lists what the project and its tests depend on
project.py install FOLDER    links the checkout into a site-packages folder, with its metadata
"""

import sys
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
PYPROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))
PROJECT = PYPROJECT["project"]


def requirements() -> None:
    print(*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["test"], sep="\n")


def install(folder: str) -> None:
    for package, source in PYPROJECT["tool"]["setuptools"]["package-dir"].items():
        link = Path(folder, *package.split("."))
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(CHECKOUT / source)

    name, version = PROJECT["name"], PROJECT["version"]
    info = Path(folder, f"{name}-{version}.dist-info")
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    groups = {"console_scripts": PROJECT["scripts"], **PROJECT.get("entry-points", {})}
    with (info / "entry_points.txt").open("w", encoding="utf-8") as file:
        for group, entries in groups.items():
            print(f"[{group}]", *(f"{key} = {value}" for key, value in entries.items()), sep="\n", file=file)


if __name__ == "__main__":
    {"requirements": requirements, "install": install}[sys.argv[1]](*sys.argv[2:])

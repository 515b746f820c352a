"""The driver package of docs/drivers.md, and a way to install it with no network."""

import re
import tomllib
import zipfile
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "drivers.md").read_text(encoding="utf-8")
_PROJECT, DRIVER, ITS_TEST, _ = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)


def install(folder, name, code, entry=None):
    """Make a wheel and unpack it, which is all that installing one of pure Python comes to."""
    module = name.replace("-", "_")
    info = f"{module}-1.0.dist-info"
    files = {
        f"{module}.py": code,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": f"[diodebench.drivers]\n{entry or f'any = {module}:MODELS'}\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{path},,\n" for path in [*files, f"{info}/RECORD"])
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / f"{module}-1.0-py3-none-any.whl", "w") as wheel:
        for path, text in files.items():
            wheel.writestr(path, text)
        wheel.extractall(folder)


def install_the_manuals(folder):
    project = tomllib.loads(_PROJECT)["project"]
    ((name, target),) = project["entry-points"]["diodebench.drivers"].items()
    install(folder, project["name"], DRIVER, f"{name} = {target}")

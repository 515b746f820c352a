"""Each file in owners_checks/ is from `diodebench check`, and is replayed against the drivers.

To add one, drop it in. The `made_on` in each says whether it is from hardware. The simulated one is made
anew with `diodebench check --bench sim:basic --out FILE`; an owner's cannot be.
"""

import json
from pathlib import Path

import pytest

from tests.support.check_files import Parted, replay_check

FOLDER = Path(__file__).parent / "owners_checks"


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_the_drivers_do_as_they_did(path):
    assert replay_check(path) > 0
    made_on = json.loads(path.read_text(encoding="utf-8"))["made_on"]
    assert ("SIMULATED" in made_on) == path.name.startswith("simulated-")


@pytest.mark.parametrize(
    ("was", "now", "complaint"),
    [
        ('"sent": "OUT0"', '"sent": "OUT:0"', "it sent 'OUT0', where the file has 'OUT:0'"),
        ('"reply": "00.05"', '"reply": "00.50"', "the source's set_voltage"),
    ],
)
def test_a_difference_is_named(tmp_path, was, now, complaint):
    text = (FOLDER / "simulated-korad-34461a.json").read_text(encoding="utf-8")
    (path := tmp_path / "changed.json").write_text(text.replace(was, now), encoding="utf-8")
    with pytest.raises(Parted, match=complaint):
        replay_check(path)

import multiprocessing
import os
import subprocess
import sys
import time

import numpy as np
import pytest

from diodebench.extraction import Curve, InputError
from diodebench.extraction.lots import batch, parallel
from diodebench.extraction.lots.batch import fit_many, pooled
from diodebench.extraction.options import FitOptions
from support.fits import noisy_curve

SHOCKLEY = FitOptions(model="shockley")
DEAD = Curve(np.linspace(0, 1, 9), np.zeros(9), name="dead")
UNGUARDED_SCRIPT = """
import numpy as np
from diodebench.extraction import Curve
from diodebench.extraction.lots import batch
print("ran")
batch._TRIAL = batch._WORTH_SHARING = batch._CHUNK = 1e-9
current = np.geomspace(1e-6, 0.1, 20)
volts = [n * 0.025865 * np.log1p(current / 1e-9) + current for n in (1, 1.2, 1.4, 1.6)]
curves = [Curve(voltage, current, 300.15) for voltage in volts]
curves.insert(2, Curve(current, 0 * current, name="dead"))
seen = []
done = batch.fit_many(curves, progress=seen.append, workers=2)
print([round(fit.parameters["n"].value, 2) for fit in done.fits], done.unfitted[0][0].name, seen[-1])
"""


def test_a_bad_curve_does_not_stop_the_rest(monkeypatch):
    monkeypatch.setattr(parallel, "in_parallel", None)  # a small batch starts no process
    seen = []
    done = fit_many([noisy_curve("a", n=1.7), DEAD, noisy_curve("b", n=1.8)], SHOCKLEY, progress=seen.append)
    assert [fit.parameters["n"].value for fit in done.fits] == pytest.approx([1.7, 1.8], abs=0.01)
    assert [curve for curve, _ in done.unfitted] == [DEAD]
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_options_that_suit_no_curve_are_bad_input(monkeypatch):
    def refuse(*_, **__):
        raise InputError("Give the area.")

    monkeypatch.setattr(batch, "fit", refuse)
    with pytest.raises(InputError, match="area"):
        fit_many([noisy_curve(), noisy_curve()])


def test_workers_keep_the_order_and_do_not_run_the_users_script_again(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT, encoding="utf-8")
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert (run.stdout.splitlines(), run.stderr) == (["ran", "[1.0, 1.2, 1.4, 1.6] dead 1.0"], "")


@pytest.mark.skipif(os.name != "posix", reason="signal 0 probes a process only on POSIX")
def test_an_interrupt_leaves_no_worker_behind():
    before, workers = set(multiprocessing.active_children()), []

    def interrupt(_):
        workers.extend(child.pid for child in set(multiprocessing.active_children()) - before)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        parallel.in_parallel(time.sleep, [0, 600], 1, 1, interrupt)
    (worker,) = workers
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_only_repeats_are_pooled():
    pool = pooled([noisy_curve("cell 1"), noisy_curve("cell 2", seed=1)])
    assert (pool.name, len(pool)) == ("cell (2 pooled)", 50)
    with pytest.raises(InputError, match="temperature series"):
        pooled([noisy_curve(), noisy_curve(kelvin=350)])

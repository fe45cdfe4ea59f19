"""The VST3 in the strict host of ../shared/hosts."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

HOSTS = Path(__file__).resolve().parents[3] / "shared" / "hosts"
sys.path.insert(0, str(HOSTS))

import vst3 as host  # noqa: E402

RATE = 48000
SEVEN_ONE_FOUR = "L R C LFE Ls Rs Sl Sr Tfl Tfr Trl Trr"
# The host's list ends before the wide pair, whose bits are 59 and 60.
host.SPEAKERS += [f"bit{bit}" for bit in range(len(host.SPEAKERS), 59)] + ["Lw", "Rw"]


def library(bundle):
    return next(bundle.glob("Contents/*-linux/*.so"))


@pytest.mark.parametrize("pair", ["Lc Rc", "Lw Rw"])
def test_pori_plays_on_9_1_4_under_automation_on_every_speaker_and_not_the_lfe(sirrus, vst3, data, tmp_path, pair):
    sirrus("preset", data / "rooms/pori_s1_r1_sf.wav", "-o", "pori.vstpreset")
    dry = 0.1 * np.random.default_rng(1).standard_normal((14, 3 * RATE))
    dry[3] = 0
    dry[:, 2 * RATE :] = 0

    def automation(seconds):
        return {"Mix": 60 + 30 * np.sin(5 * seconds), "Output": -3 * seconds, "Yaw": 20 * int(seconds)}

    with host.module(library(vst3)) as factory, host.Plugin(factory) as plugin:
        plugin.load(tmp_path / "pori.vstpreset")
        assert plugin.set_buses(*[f"{SEVEN_ONE_FOUR} {pair}"] * 2)
        with plugin.active(host.OFFLINE, RATE):
            starts = range(0, dry.shape[1], host.BLOCK)
            wet = np.hstack([plugin.process(dry[:, at : at + host.BLOCK], automation(at / RATE)) for at in starts])

    # After the dry sound has ended, all that is left is reverb.
    tails = dict(zip(plugin.outputs, (wet[:, 2 * RATE :] ** 2).sum(axis=1), strict=True))
    shares_db = {name: 10 * np.log10(tail / sum(tails.values())) for name, tail in tails.items() if name != "LFE"}
    print(f"9.1.4 with {pair}: speakers from {min(shares_db.values()):.1f} to {max(shares_db.values()):.1f} dB")
    assert np.isfinite(wet).all()
    assert not wet[plugin.outputs.index("LFE")].any()
    assert len(shares_db) == 13
    assert min(shares_db.values()) > -25


UNLOADING_SCRIPT = """
import _ctypes, ctypes, os, sys, time
from pathlib import Path
import vst3 as host

library, opens_editor = Path(sys.argv[1]), sys.argv[2] == "True"
handle = ctypes.CDLL(str(library))._handle
with host.module(library) as factory, host.Plugin(factory) as plugin, plugin.active(host.REALTIME, 48000):
    if opens_editor:
        with plugin.editor():
            plugin.frame.run(1)
# Both this script and the host have opened it.
_ctypes.dlclose(handle)
_ctypes.dlclose(handle)
time.sleep(0.5)
names = [path.read_text() for path in Path("/proc/self/task").glob("*/comm")]
print(sum(name.startswith("sirrus") for name in names))
print(not opens_editor or library.name in Path("/proc/self/maps").read_text())
"""


@pytest.mark.parametrize("opens_editor", [False, True])
def test_unloading_leaves_no_thread_and_a_library_that_has_shown_a_window_stays(vst3, tmp_path, opens_editor):
    command = ["xvfb-run", "-a", sys.executable, "-c", UNLOADING_SCRIPT, library(vst3), str(opens_editor)]
    environment = os.environ | {"PYTHONPATH": str(HOSTS), "XDG_CONFIG_HOME": str(tmp_path)}
    done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True, timeout=300)
    assert done.stdout.split() == ["0", "True"]

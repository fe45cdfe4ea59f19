"""The VST3 in headless Ardour: one instance on a surround bus, saved, reopened and exported."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

RATE = 48000


@pytest.mark.parametrize(("channels", "layout"), [(6, "5.1"), (12, "7.1.4")])
def test_a_saved_session_exports_what_process_writes(sirrus, vst3, tmp_path, channels, layout):
    dry = np.zeros((2 * RATE, channels))
    dry[4000 * np.arange(1, channels + 1), np.arange(channels)] = 0.5
    soundfile.write(tmp_path / "dry.wav", dry, RATE, "FLOAT")
    shaping = ["studio", "--yaw", 90, "--mix", 70]
    sirrus("process", "dry.wav", "--room", *shaping, "--layout", layout, "-o", "wet.wav")
    presets = tmp_path / ".vst3/presets/Sirrus/Sirrus Surround"
    presets.mkdir(parents=True)
    sirrus("preset", *shaping, "--surround", "-o", presets / "turned.vstpreset")

    def ardour(*command):
        environment = os.environ | {"HOME": str(tmp_path), "LD_LIBRARY_PATH": "/usr/lib/ardour7"}
        return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, timeout=200).stdout

    bundle = shutil.copytree(vst3, tmp_path / ".vst3" / vst3.name)
    # Ardour distrusts a scan from the same second as the file.
    time.sleep(1.1)
    ardour("/usr/lib/ardour7/ardour-vst3-scanner", bundle)
    scripts = tmp_path / ".config/ardour7/scripts"
    scripts.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("clicks.lua"), scripts)
    session = tmp_path / "session"
    ardour("ardour7-new_session", "-m", str(channels), "-s", str(RATE), session, "session")
    assert f"1 instance of {channels} channels".encode() in ardour(
        "ardour7-lua", Path(__file__).with_name("ardour.lua"), session
    )
    shutil.rmtree(presets)
    ardour("ardour7-export", "-b", "float", "-s", str(RATE), "-o", tmp_path / "export.wav", session, "session")

    exported = soundfile.read(tmp_path / "export.wav")[0]
    expected = soundfile.read(tmp_path / "wet.wav")[0][: len(exported)]
    null_db = 10 * np.log10(((exported - expected) ** 2).sum(0) / (expected**2).sum(0))
    print(f"Ardour on {layout}, worst channel: {null_db.max():.1f} dB")
    assert len(exported) >= len(dry) - 1
    assert (null_db < -90).all()

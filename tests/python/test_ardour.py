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
PRESET_ID = "00000000-0000-4000-8000-000000000001"
# It names Ardour's own format "BWAV 32float".
FLOAT_PRESET = f"""<ExportPreset id="{PRESET_ID}" name="Float">
<ExportFormat id="20b4ab09-6452-4cb3-bd66-b921cdbd2942"/></ExportPreset>"""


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
        # With its SIMD code on, Ardour 7.3 corrupts its heap in some exports, even with no plugin.
        environment = os.environ | {
            "HOME": str(tmp_path),
            "LD_LIBRARY_PATH": "/usr/lib/ardour7",
            "ARDOUR_FPU_FLAGS": "0",
        }
        return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, timeout=200).stdout

    bundle = shutil.copytree(vst3, tmp_path / ".vst3" / vst3.name)
    # Ardour distrusts a scan from the same second as the file.
    time.sleep(1.1)
    ardour("/usr/lib/ardour7/ardour-vst3-scanner", bundle)
    config = tmp_path / ".config/ardour7"
    scripts = config / "scripts"
    scripts.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("clicks.lua"), scripts)
    session = tmp_path / "session"
    ardour("ardour7-new_session", "-m", str(channels), "-s", str(RATE), session, "session")
    assert f"1 instance of {channels} channels".encode() in ardour(
        "ardour7-lua", Path(__file__).with_name("ardour.lua"), session
    )
    shutil.rmtree(presets)
    (config / "export").mkdir(exist_ok=True)
    (config / "export/float.preset").write_text(FLOAT_PRESET)
    ardour("ardour7-lua", Path(__file__).with_name("export.lua"), session, tmp_path, str(len(dry)), PRESET_ID)

    exported = soundfile.read(next(tmp_path.glob("*export*.wav")))[0]
    expected = soundfile.read(tmp_path / "wet.wav")[0][: len(exported)]
    with np.errstate(divide="ignore"):
        null_db = 10 * np.log10(((exported - expected) ** 2).sum(0) / (expected**2).sum(0))
    print(f"Ardour on {layout}, worst channel: {null_db.max():.1f} dB")
    assert len(exported) >= len(dry) - 1
    assert (null_db < -90).all()

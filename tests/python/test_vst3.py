"""The VST3 in pedalboard, a JUCE host."""

import shutil
import subprocess
import sys

import numpy as np
import pedalboard
import pytest
import soundfile

RATE = 48000


@pytest.mark.parametrize(("channels", "layout"), [(2, "stereo"), (6, "5.1"), (12, "7.1.4")])
def test_a_preset_of_pori_nulls_against_process(sirrus, vst3, data, tmp_path, channels, layout):
    room = shutil.copyfile(data / "rooms/pori_s1_r1_sf.wav", tmp_path / "room.wav")
    dry = np.random.default_rng(1).normal(0, 0.1, (RATE // 2, channels)).astype("f4")
    soundfile.write(tmp_path / "dry.wav", dry, RATE, "FLOAT")
    sirrus("preset", room, "--mix", 70, "-o", "room.vstpreset")
    sirrus("process", "dry.wav", "--room", room, "--layout", layout, "--mix", 70, "-o", "wet.wav")
    room.unlink()
    expected = soundfile.read(tmp_path / "wet.wav")[0].T

    plugin = pedalboard.load_plugin(str(vst3), plugin_name="Sirrus")
    plugin.load_preset(str(tmp_path / "room.vstpreset"))
    played = plugin(np.pad(dry.T, ((0, 0), (0, expected.shape[1] - len(dry)))), RATE, buffer_size=441)
    null_db = 10 * np.log10(((played - expected) ** 2).sum() / (expected**2).sum())
    print(f"VST3 on {layout}: {null_db:.1f} dB")
    assert null_db < -90


@pytest.mark.parametrize("channels", [1, 3, 4, 5, 7, 8, 9, 10, 16, 24])
def test_any_number_of_plain_channels_is_taken_and_gets_reverb(sirrus, vst3, tmp_path, channels):
    sirrus("preset", "studio", "-o", "room.vstpreset")
    plugin = pedalboard.load_plugin(str(vst3), plugin_name="Sirrus")
    plugin.load_preset(str(tmp_path / "room.vstpreset"))
    click = np.zeros((channels, RATE // 2), "f4")
    click[0, 0] = 1
    tails = (plugin(click, RATE)[:, RATE // 10 :] ** 2).sum(axis=1)
    lfes = {8: [3], 10: [3], 16: [3], 24: [3, 18]}.get(channels, [])
    assert list(np.flatnonzero(tails == 0)) == lfes


WINDOW_SCRIPT = """
import ctypes, subprocess, sys, threading, time
from pathlib import Path
import pedalboard

def editor_threads():
    return [p for p in Path("/proc/self/task").glob("*/comm") if "watcher" in p.read_text()]

def look_and_close(closed, picture):
    for _ in range(120):
        time.sleep(0.5)
        subprocess.run(["import", "-window", "root", picture], check=True)
        colours = int(subprocess.check_output(["identify", "-format", "%k", picture]))
        if colours > 3000:
            break
    print(colours > 3000, len(editor_threads()))
    closed.set()

# pedalboard asks X11 about window 0 and sets no error handler, so Xlib would end the process.
ignore = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: 0)
ctypes.CDLL("libX11.so.6").XSetErrorHandler(ignore)
plugin = pedalboard.load_plugin(sys.argv[1], plugin_name="Sirrus")
for picture in ("first.png", "second.png"):
    closed = threading.Event()
    threading.Thread(target=look_and_close, args=(closed, picture)).start()
    plugin.show_editor(closed)
    print(len(editor_threads()))
"""


def test_the_window_opens_shows_its_maps_closes_and_reopens(vst3, tmp_path):
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", sys.executable, "-c", WINDOW_SCRIPT, vst3]
    done = subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True, timeout=300)
    assert done.stdout.split() == ["True", "1", "0"] * 2

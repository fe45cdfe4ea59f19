"""Head tracking in the VST3, with python-osc as the tracker."""

import socket
import time
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile
from pythonosc.udp_client import SimpleUDPClient
from test_strict_host import host, library

RATE, BLOCK = 48000, 64
# The head is 30 degrees left, 20 up, and its right ear 10 down.
MESSAGES = [
    ("/adm/lis/ypr", [30.0, 20.0, 10.0]),
    ("/ypr", [30.0, -20.0, 10.0]),
    ("/orientation", [-30.0, 20.0, 10.0]),
    ("/quaternion", [0.9437, 0.1277, -0.1449, 0.2685]),
    ("/SceneRotator/quaternions", [0.9437, -0.1277, 0.1449, -0.2685]),
]


def write_wave(path, azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    field = np.zeros((4800, 4))
    field[480] = 1, np.sin(azimuth) * np.cos(elevation), np.sin(elevation), np.cos(azimuth) * np.cos(elevation)
    soundfile.write(path, field, RATE, "FLOAT")


def play(plugins, sound):
    """Plays in real time, and gives each plugin's ears."""
    began, blocks = time.monotonic(), []
    for start in range(0, len(sound), BLOCK):
        time.sleep(max(0, began + start / RATE - time.monotonic()))
        blocks.append([plugin.process(sound[None, start : start + BLOCK], {}) for plugin in plugins])
    return np.concatenate(blocks, axis=2)


def thirds_db(ears):
    power, hz = np.abs(np.fft.rfft(ears, 8192)) ** 2, np.fft.rfftfreq(8192, 1 / RATE)
    edges = 250 * 2 ** (np.arange(19) / 3)
    return 10 * np.log10(np.add.reduceat(power, np.searchsorted(hz, edges), axis=-1)[..., :-1])


@pytest.mark.parametrize(("address", "numbers"), MESSAGES)
def test_a_pose_is_heard_within_20_ms_in_two_instances(sirrus, vst3, tmp_path, address, numbers):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    write_wave(tmp_path / "front.wav", 0, 0)
    write_wave(tmp_path / "heard.wav", -33.75, -11.82)
    options = "--convention", "ambix", "--layout", "binaural"
    sirrus("preset", "front.wav", *options, "--osc-port", port, "-o", "tracked.vstpreset")
    sirrus("render", "heard.wav", *options, "--normalize", "-o", "expected.wav")
    expected = thirds_db(soundfile.read(tmp_path / "expected.wav")[0].T)

    with host.module(library(vst3)) as factory, ExitStack() as stack:
        plugins = [stack.enter_context(host.Plugin(factory)) for _ in range(2)]
        for plugin in plugins:
            plugin.load(tmp_path / "tracked.vstpreset")
            assert plugin.set_buses("M", "L R")
            stack.enter_context(plugin.active(host.REALTIME, RATE))
        # A faint sound keeps the room from being empty, where nothing would have to glide.
        faint, click = np.full(RATE // 50, 1e-7), np.eye(1, 2048)[0]
        before = play(plugins, np.concatenate([faint, click]))[..., len(faint) :]
        SimpleUDPClient("127.0.0.1", port).send_message(address, numbers)
        # The 20 ms are counted in frames. This is for a machine so busy that the packet would wait.
        time.sleep(0.2)
        after = play(plugins, np.concatenate([faint, click]))[..., len(faint) :]

    errors_db = [np.abs(thirds_db(ears) - expected).max(axis=(1, 2)) for ears in (before, after)]
    print(f"{address}: {errors_db[0].min():.1f} dB from the turned head before, {errors_db[1].max():.2f} dB after")
    assert errors_db[0].min() > 5
    assert errors_db[1].max() < 0.1

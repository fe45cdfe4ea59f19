"""Real mono, stereo and true-stereo responses against SciPy's convolution."""

import numpy as np
import pytest
import soundfile
from scipy import signal

RATE = 44100
UNPREPARED = ["--no-trim", "--no-normalize", "--no-denoise"]


def paths(folder, name):
    """Each as its input, its output and its response."""
    if name == "dining_room_stereo":
        return [(side, side, each) for side, each in enumerate(soundfile.read(folder / f"{name}.wav")[0].T)]
    names = [name] if name.endswith("4ch") else ["warehouse_pair_L", "warehouse_pair_R"]
    channels = [channel for each in names for channel in soundfile.read(folder / f"{each}.wav")[0].T]
    return [(index // 2, index % 2, channel) for index, channel in enumerate(channels)]


@pytest.mark.parametrize(
    "name", ["dining_room_stereo", "warehouse_pair_L", "warehouse_pair_R", "warehouse_true_stereo_4ch"]
)
def test_a_plain_file_is_plain_convolution(sirrus, data, tmp_path, name):
    dry = np.random.default_rng(1).normal(scale=0.03, size=(9000, 2)).astype(np.float32)
    soundfile.write(tmp_path / "dry.wav", dry, RATE, "FLOAT")
    sirrus(
        "process",
        "dry.wav",
        "--room",
        data / "plain" / f"{name}.wav",
        "--layout",
        "stereo",
        "-o",
        "out.wav",
        *UNPREPARED,
    )
    wet = soundfile.read(tmp_path / "out.wav")[0]
    difference = wet.copy()
    for source, output, response in paths(data / "plain", name):
        heard = signal.fftconvolve(dry[:, source].astype(float), response)
        difference[: len(heard), output] -= heard
    null_db = 10 * np.log10((difference**2).sum() / (wet**2).sum())
    print(f"{name}: {null_db:.0f} dB")
    assert null_db < -100


def t30_seconds(channels):
    left = np.cumsum((channels**2).sum(1)[::-1])[::-1]
    frames = np.flatnonzero((left < left[0] * 10**-0.5) & (left > left[0] * 10**-3.5))
    return -6 / np.polyfit(frames / RATE, np.log10(left[frames]), 1)[0]


@pytest.mark.parametrize("name", ["dining_room_stereo", "warehouse_pair_L"])
def test_a_mono_response_on_7_1_4_keeps_its_decay_with_unrelated_tails(sirrus, data, tmp_path, name):
    mono = soundfile.read(data / "plain" / f"{name}.wav")[0][:, :1]
    soundfile.write(tmp_path / "mono.wav", mono, RATE, "FLOAT")
    sirrus("render", "mono.wav", "--layout", "7.1.4", "-o", "out.wav")
    speakers = np.delete(soundfile.read(tmp_path / "out.wav")[0], 3, axis=1)

    def error(low_hz, high_hz):
        band = signal.butter(3, [low_hz, high_hz], "bandpass", fs=RATE, output="sos")
        ours, original = (t30_seconds(signal.sosfilt(band, each, axis=0)) for each in (speakers, mono))
        return 100 * (ours / original - 1)

    whole, octaves = error(20, 20000), [error(hz / 2**0.5, hz * 2**0.5) for hz in 125 * 2 ** np.arange(7)]
    correlation = abs(np.corrcoef(speakers[int(0.085 * RATE) :].T) - np.eye(11)).max()
    print(f"{name}: T30 {whole:+.1f} %, from 125 Hz up {np.round(octaves, 1)} %, correlation {correlation:.2f}")
    assert max(map(abs, [whole, *octaves])) < 3
    assert correlation < 0.2

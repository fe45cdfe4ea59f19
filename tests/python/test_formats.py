"""Dry sounds as libsndfile and FFmpeg write them."""

import subprocess

import numpy as np
import pytest
import soundfile

RATE = 48000
TIME = np.arange(RATE) / RATE


def tones(channels):
    """Each channel has its own pitch, and a swell that shows any delay."""
    pitches = 60 + 17 * np.arange(channels) if channels > 2 else [440, 710][:channels]
    return 0.3 * np.sin(2 * np.pi * np.outer(TIME, pitches)) * np.sin(np.pi * TIME)[:, None] ** 2


def assert_passes_dry(sirrus, tmp_path, name, sound, null_db):
    layout = {1: "mono", 2: "stereo", 4: "quad", 6: "5.1", 36: "ambix5"}[sound.shape[1]]
    sirrus("process", name, "--room", "studio", "--layout", layout, "--method", "linear", "--mix", 0, "-o", "out.wav")
    played = soundfile.read(tmp_path / "out.wav", always_2d=True)[0]
    assert RATE < len(played) < 2 * RATE
    assert 10 * np.log10(np.sum((played[:RATE] - sound) ** 2) / np.sum(sound**2) + 1e-30) < null_db


@pytest.mark.parametrize(
    ("name", "subtype", "channels", "null_db"),
    [
        ("dry.mp3", "MPEG_LAYER_III", 2, -25),
        ("dry.ogg", "VORBIS", 2, -25),
        ("dry.ogg", "VORBIS", 4, -25),
        ("dry.caf", "ALAC_16", 1, -60),
        ("dry.caf", "ALAC_24", 2, -100),
        ("dry.caf", "ALAC_24", 4, -100),
        ("dry.caf", "PCM_24", 36, -100),
        ("dry.aiff", "FLOAT", 6, -100),
        ("dry.aiff", "ALAW", 2, -30),
    ],
)
def test_libsndfiles_formats_play(sirrus, tmp_path, capfd, name, subtype, channels, null_db):
    soundfile.write(tmp_path / name, tones(channels), RATE, subtype)
    assert_passes_dry(sirrus, tmp_path, name, tones(channels), null_db)
    assert "warning" not in capfd.readouterr().err


@pytest.mark.parametrize(
    ("options", "is_piped", "channels", "null_db"),
    [
        ("-f wav -c:a pcm_s24le", True, 2, -100),
        ("-f wav -rf64 always", True, 2, -60),
        ("-f w64", True, 2, -60),
        ("-f caf -c:a pcm_f32le", True, 4, -100),
        ("-f aiff -c:a pcm_s16le", True, 2, -60),
        ("-f flac", True, 2, -100),
        ("-f mp3", False, 2, -20),
        ("-f ogg -c:a libvorbis", False, 2, -15),
        ("-f caf -c:a alac", False, 6, -100),
        ("-f ipod -c:a alac", False, 2, -100),
        ("-f ipod -c:a alac", False, 6, -100),
        ("-f ipod -c:a aac", False, 2, -20),
        ("-f ipod -c:a aac", False, 1, -20),
    ],
)
def test_ffmpegs_formats_play(sirrus, tmp_path, capfd, options, is_piped, channels, null_db):
    soundfile.write(tmp_path / "source.wav", tones(channels), RATE, "FLOAT")
    command = ["ffmpeg", "-v", "error", "-i", "source.wav", *options.split(), "-" if is_piped else "dry"]
    piped = subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout
    if is_piped:
        (tmp_path / "dry").write_bytes(piped)
    assert_passes_dry(sirrus, tmp_path, "dry", tones(channels), null_db)
    assert "warning" not in capfd.readouterr().err


def test_vorbis_in_5_1_is_refused_and_not_garbled(sirrus, tmp_path, capfd):
    soundfile.write(tmp_path / "dry.ogg", tones(6), RATE, "VORBIS")
    with pytest.raises(subprocess.CalledProcessError):
        sirrus("process", "dry.ogg", "--room", "studio", "--layout", "5.1", "-o", "out.wav")
    assert "dry.ogg: it is Vorbis in 5.1" in capfd.readouterr().err

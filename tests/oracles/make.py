"""Writes the figures that the Rust tests compare against, from independent implementations.

pip install gammatone pycwt && python tests/oracles/make.py
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pycwt
from gammatone import filters

Row = tuple[str | float, ...]


def gammatone_gains() -> Iterator[Row]:
    """Rate, centre, frequency and gain in dB, across each filter's pass band."""
    for rate_hz, centre_hz in [(44100, 100), (44100, 1000), (44100, 20000), (48000, 6000), (96000, 300)]:
        impulse = np.eye(1, rate_hz // 4)[0]
        taps = filters.erb_filterbank(impulse, filters.make_erb_filters(rate_hz, np.array([centre_hz])))[0]
        for erbs in (-1, -0.5, 0, 0.5):
            hz = round(centre_hz + erbs * (24.7 + 0.107939 * centre_hz))
            gain = abs(taps @ np.exp(-2j * np.pi * hz / rate_hz * np.arange(len(taps))))
            yield rate_hz, centre_hz, hz, round(20 * np.log10(gain), 4)


def wavelet_magnitudes() -> Iterator[Row]:
    """Wavelet, scale, frame and magnitude, for a chirp with a click in it."""
    frames = np.arange(2048)
    signal = np.sin(0.02 * frames + 4e-4 * frames**2)
    signal[1000] += 3
    for name, wavelet in [("morlet", pycwt.Morlet(6)), ("paul", pycwt.Paul(4))]:
        rows, scales, *_ = pycwt.cwt(signal, 1, dj=1, s0=2, J=5, wavelet=wavelet)
        for row, scale in zip(rows, scales, strict=True):
            for frame in (1000, 1003):
                yield name, float(scale), frame, round(abs(row[frame]), 6)


for name, rows in [("gammatone", gammatone_gains()), ("wavelets", wavelet_magnitudes())]:
    lines = ",\n".join(json.dumps(row) for row in rows)
    Path(__file__).with_name(f"{name}.json").write_text(f"[\n{lines}\n]\n")

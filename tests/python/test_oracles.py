"""Measured rooms against pyrato, and heads that another program wrote."""

import json

import netCDF4
import numpy as np
import pyfar
import pyrato
import pytest
import soundfile

ROOMS = ["pori_s1_r1_sf", "st_margarets_church", "st_patricks_patrington", "dixon_studio_theatre"]
ROOMS += ["terrys_typing_room", "jack_lyons_hall_96k", "genesis6_studio_96k"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("room", ROOMS)
def test_decay_times_and_clarity_agree_with_pyrato(sirrus, data, room):
    path = data / "rooms" / f"{room}.wav"
    field, rate = soundfile.read(path)
    bands = pyfar.dsp.filter.fractional_octave_bands(
        pyfar.Signal(field[:, 0], rate), 1, frequency_range=(125, 8000), order=4
    )
    time_errors, clarity_errors = [], []
    for ours, band in zip(json.loads(sirrus("analyze", path, "--json"))["bands"][1:8], bands.flatten(), strict=True):
        curve = pyrato.edc.energy_decay_curve_lundeby(band, ours["centre_hz"], channel_independent=True)
        for key, name in [("edt_s", "EDT"), ("t20_s", "T20"), ("t30_s", "T30")]:
            if ours[key] is not None:
                theirs = pyrato.parameters.reverberation_time_linear_regression(curve, name).item()
                time_errors.append(abs(ours[key] / theirs - 1))
        for key, limit_ms in [("c50_db", 50), ("c80_db", 80)]:
            if ours[key] is not None:
                clarity_errors.append(abs(ours[key] - pyrato.parameters.clarity(curve, limit_ms).item()))
    print(
        f"{room}: {len(time_errors)} times within {max(time_errors):.1%}, clarity within {max(clarity_errors):.2f} dB"
    )
    assert len(time_errors) >= 14
    assert len(clarity_errors) >= 12
    assert max(time_errors) < 0.05
    assert max(clarity_errors) < 0.5


def write_head(path, delays, convention="SimpleFreeFieldHRIR"):
    """Four directions at 96 kHz, whose responses are clicks. Only the delays tell the ears apart."""
    with netCDF4.Dataset(path, "w") as sofa:
        sofa.setncatts({"Conventions": "SOFA", "SOFAConventions": convention, "DataType": "FIR"})
        for name, size in zip("ICRENM", (1, 3, 2, 1, 64, 4), strict=True):
            sofa.createDimension(name, size)
        sofa.createVariable("Data.IR", "f8", tuple("MRN"))[:] = np.eye(1, 64, 32)
        sofa.createVariable("Data.SamplingRate", "f8", ("I",))[:] = 96000
        sofa.createVariable("Data.Delay", "f8", ("M" if len(delays) > 1 else "I", "R"))[:] = delays
        positions = sofa.createVariable("SourcePosition", "f8", tuple("MC"))
        positions[:] = [[azimuth, 0, 1.5] for azimuth in (0, 90, 180, 270)]
        positions.Type = "spherical"


@pytest.mark.parametrize("delays", [[[10, 70]], [[40, 40], [10, 70], [40, 40], [70, 10]]])
def test_a_heads_delays_are_honoured_at_another_rate(sirrus, tmp_path, delays):
    write_head(tmp_path / "head.sofa", delays)
    soundfile.write(tmp_path / "left.wav", np.outer(np.eye(1, 2000, 500), [1, 1, 0, 0]), 48000, "FLOAT")
    sirrus("render", "left.wav", "--convention=ambix", "--layout=binaural", "--hrtf=head.sofa", "-o", "ears.wav")
    ears = soundfile.read(tmp_path / "ears.wav")[0]
    assert list(abs(ears).argmax(0)) == [500 + (32 + 10) // 2, 500 + (32 + 70) // 2]
    assert ears.sum(0) == pytest.approx(1, abs=0.01)

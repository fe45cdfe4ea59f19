"""Renderings against simulated ground truth, and against what else is known of measured rooms."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
import soundfile

# Two of the script's targets are missed; see docs/rendering.md. Those rows may not get worse.
SEAT_LIMITS = {
    "first 20 ms, IACC": 0.11,
    "early IACC": 0.105,
    "late IACC": 0.05,
    "early level difference (dB)": 1.3,
}
# Likewise one of the judge's, by microphone.
JUDGE_LIMITS = {"sphere": {"early envelope, 1 ms steps (dB)": 0.7}, "tetrahedral": {}, "ideal": {}}


def test_each_microphone_meets_the_judges_targets(program, data):
    command = [sys.executable, data.parent / "fidelity" / "judge.py", program, "--microphone"]
    # Side by side, since each keeps one core busy.
    options = {"stdout": subprocess.PIPE, "text": True, "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}
    runs = {microphone: subprocess.Popen([*command, microphone], **options) for microphone in JUDGE_LIMITS}
    tables = {microphone: run.communicate()[0] for microphone, run in runs.items()}
    print(*(f"{microphone}\n{table}" for microphone, table in tables.items()), sep="\n")
    for microphone, table in tables.items():
        assert "targets met" in table
        for name, error in re.findall(r"^(.+?) +\S+ +(\S+)  MISSED", table, re.M):
            assert float(error) <= JUDGE_LIMITS[microphone].get(name, 0), (microphone, name)


def test_the_ears_cues_are_near_those_of_a_dummy_head_in_the_same_seats(program, data):
    script = data.parent / "fidelity" / "seats.py"
    printed = subprocess.run(
        [sys.executable, script, program, data / "seats"], stdout=subprocess.PIPE, text=True
    ).stdout
    print(printed)
    errors = {name: float(error) for name, error in re.findall(r"^(.+?) +target \S+ +error (\S+)", printed, re.M)}
    assert errors.keys() == SEAT_LIMITS.keys()
    assert all(errors[name] <= limit for name, limit in SEAT_LIMITS.items())


def test_the_centre_of_the_speakers_has_the_waveform_of_pori(sirrus, data):
    scores = json.loads(sirrus("compare", data / "rooms" / "pori_s1_r1_sf.wav", "--layout", "7.1.4", "--json"))
    print(f"LD_ave {scores['ld_ave_db']:.2f} dB, early correlation {scores['r_edt']:.3f}")
    assert scores["ld_ave_db"] < 1
    assert scores["r_edt"] > 0.95


def unit(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)])


@pytest.mark.parametrize(
    ("name", "order", "source_deg"),
    [
        ("thk_wdr_cr1_o4", 4, (35.7, 2.7)),
        ("jsambisonics_room2_o3", 3, (56, 0)),
        # Its makers give no direction, so the first order's intensity stands in.
        ("aalto_transition_200cm_o4", 2, None),
    ],
)
def test_a_higher_order_room_has_its_direct_sound_in_place(sirrus, data, tmp_path, name, order, source_deg):
    room = data / "rooms" / f"{name}.wav"
    facts = json.loads(sirrus("analyze", room, "--json"))
    source = unit(*source_deg or (facts["direct"]["azimuth_deg"], facts["direct"]["elevation_deg"]))
    angles = [(137.5 * index % 360, np.degrees(np.arcsin(1 - (index + 0.5) / 30))) for index in range(60)]
    (tmp_path / "sphere.csv").write_text("azimuth, elevation\n" + "".join(f"{a}, {e}\n" for a, e in angles))
    sirrus("render", room, "--layout", "sphere.csv", "-o", "out.wav")
    speakers, rate = soundfile.read(tmp_path / "out.wav")
    onset = round(facts["direct"]["time_ms"] * rate / 1000)
    energies = (speakers[max(0, onset - rate // 1000) : onset + rate // 1000] ** 2).sum(0)
    pointer = energies @ np.array([unit(*each) for each in angles]) / energies.sum()
    error_deg = np.degrees(np.arccos(pointer @ source / np.linalg.norm(pointer)))
    print(f"{name}: {error_deg:.1f} degrees off, energy vector of {np.linalg.norm(pointer):.3f}")
    assert len(facts["orders"]) >= order
    assert error_deg < 6
    # As sharp as a perfect third-order recording's best linear decode.
    assert np.linalg.norm(pointer) > 0.861

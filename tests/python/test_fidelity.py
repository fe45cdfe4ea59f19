"""Renderings against simulated ground truth, and against what else is known of measured rooms."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile

# The energy vector of a perfect third-order recording's best linear decode.
THIRD_ORDER_LENGTH = 0.861


def test_each_microphone_meets_the_judges_targets(program, data):
    command = [sys.executable, data.parent / "fidelity" / "judge.py", program, "--microphone"]
    # Side by side, since each keeps one core busy.
    options = {"stdout": subprocess.PIPE, "text": True, "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"}}
    runs = {name: subprocess.Popen([*command, name], **options) for name in ("sphere", "tetrahedral", "ideal")}
    print(*(f"{name}\n{run.communicate()[0]}" for name, run in runs.items()), sep="\n")
    assert [name for name, run in runs.items() if run.returncode] == []


def test_the_ears_cues_are_near_those_of_a_dummy_head_in_the_same_seats(program, data):
    script = data.parent / "fidelity" / "seats.py"
    assert subprocess.run([sys.executable, script, program, data / "seats"]).returncode == 0


def test_the_centre_of_the_speakers_has_the_waveform_of_pori(sirrus, data):
    scores = json.loads(sirrus("compare", data / "rooms" / "pori_s1_r1_sf.wav", "--layout", "7.1.4", "--json"))
    print(f"LD_ave {scores['ld_ave_db']:.2f} dB, early correlation {scores['r_edt']:.3f}")
    assert scores["ld_ave_db"] < 1
    assert scores["r_edt"] > 0.95


def unit(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)])


def direct_pointer(sirrus, tmp_path, room, facts):
    """The direct sound's energy vector on 60 speakers."""
    angles = [(137.5 * index % 360, np.degrees(np.arcsin(1 - (index + 0.5) / 30))) for index in range(60)]
    (tmp_path / "sphere.csv").write_text("azimuth, elevation\n" + "".join(f"{a}, {e}\n" for a, e in angles))
    sirrus("render", room, "--layout", "sphere.csv", "-o", "out.wav")
    speakers, rate = soundfile.read(tmp_path / "out.wav")
    onset = round(facts["direct"]["time_ms"] * rate / 1000)
    energies = (speakers[max(0, onset - rate // 1000) : onset + rate // 1000] ** 2).sum(0)
    return energies @ np.array([unit(*each) for each in angles]) / energies.sum()


@pytest.mark.parametrize("seat", ["s1_r1", "s1_r3", "s2_r2", "s2_r4", "s3_r1", "s3_r3"])
def test_a_soundfield_microphone_gives_a_direct_sound_sharper_than_third_order(sirrus, data, tmp_path, seat):
    room = data / "seats" / f"pori_{seat}_sf.wav"
    length = np.linalg.norm(direct_pointer(sirrus, tmp_path, room, json.loads(sirrus("analyze", room, "--json"))))
    print(f"{seat}: energy vector of {length:.3f}")
    assert length > THIRD_ORDER_LENGTH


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
    pointer = direct_pointer(sirrus, tmp_path, room, facts)
    error_deg = np.degrees(np.arccos(pointer @ source / np.linalg.norm(pointer)))
    print(f"{name}: {error_deg:.1f} degrees off, energy vector of {np.linalg.norm(pointer):.3f}")
    assert len(facts["orders"]) >= order
    assert error_deg < 6
    assert np.linalg.norm(pointer) > THIRD_ORDER_LENGTH

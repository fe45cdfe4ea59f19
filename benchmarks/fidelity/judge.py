#!/usr/bin/env python3
"""Scores `sirrus render` against the ground truth of simulated rooms.

    apt-get install libmysofa1 && pip install numpy scipy soundfile h5py
    python3 benchmarks/fidelity/judge.py path/to/sirrus [--microphone NAME] [--seeds N ...] [--baselines]

`ideal` is a perfect first-order recording of arrivals that are single samples. The other two record
a loudspeaker in a room with rough walls: `tetrahedral` at first order, and `sphere` at third. The
baselines are linear decoders fed the same recording, and a perfect one of third and of fifth order.
Exits 1 where a target is missed.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import soundfile
from scipy import fft

import metrics
import microphones
from arrays import Array
from metrics import Figures
from scene import RATE, Scene, harmonics, shoebox, sphere, unit, vbap

KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
TARGETS = json.loads((Path(__file__).parent / "targets.json").read_text())
MICROPHONES: dict[str, Callable[[Scene], Array]] = {
    "ideal": microphones.ideal,
    "tetrahedral": microphones.tetrahedral,
    "sphere": microphones.rigid_sphere,
}
ROOMS = [((7.3, 5.2, 3.0), 0.6), ((18.0, 11.0, 6.5), 1.2), ((41.0, 23.0, 15.0), 2.1)]
# Azimuth and elevation in degrees.
Angles = tuple[float, float]
SPHERE = [(np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z))) for x, y, z in sphere(24)]
# In file order. None is the LFE channel.
LAYOUTS: dict[str, Sequence[Angles | None]] = {
    "5.1": [(30, 0), (-30, 0), (0, 0), None, (110, 0), (-110, 0)],
    "7.1.4": [(30, 0), (-30, 0), (0, 0), None, (135, 0), (-135, 0), (90, 0), (-90, 0)]
    + [(45, 45), (-45, 45), (135, 45), (-135, 45)],
    "sphere.json": SPHERE,
}


def write_layout(path: Path, angles: Sequence[Angles]) -> None:
    speakers = [
        {"Azimuth": az, "Elevation": el, "Radius": 1.0, "IsImaginary": False, "Channel": k + 1, "Gain": 1.0}
        for k, (az, el) in enumerate(angles)
    ]
    path.write_text(json.dumps({"LoudspeakerLayout": {"Loudspeakers": speakers}}))


def render(program: str, folder: Path, length: int, *options: str) -> Array:
    command = [program, "render", "room.wav", "--convention", "ambix", "-o", "out.wav", *options]
    (folder / "out.wav").unlink(missing_ok=True)
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    out, rate = soundfile.read(folder / "out.wav")
    if rate != RATE:
        sys.exit(f"rendered at {rate} Hz from a room at {RATE} Hz")
    return np.pad(out, ((0, max(0, length - len(out))), (0, 0)))[:length]


def order_of(field: Array) -> int:
    return math.isqrt(field.shape[1]) - 1


def linear_speakers(field: Array, speakers: Array) -> Array:
    """All-round decoding with max-rE weights, at the level of W."""
    grid, order = sphere(2000), order_of(field)
    taper = np.polynomial.legendre.legvander(np.cos(2.407 / (order + 1.51)), order)[0]
    weights = np.repeat(taper * (2 * np.arange(order + 1) + 1), 2 * np.arange(order + 1) + 1)
    decoder = (harmonics(grid, order) * weights).T @ vbap(grid, speakers)
    decoder /= np.sqrt(((harmonics(grid, order) @ decoder) ** 2).sum(1).mean())
    return np.asarray(field @ decoder)


def linear_ears(field: Array, directions: Array, hrirs: Array) -> Array:
    """Magnitude least-squares decoding, the usual best linear binaural decoder."""
    grid, order = sphere(600), order_of(field)
    wanted = np.fft.rfft(hrirs[(grid @ directions.T).argmax(1)], 1024)
    basis = harmonics(grid, order)
    inverse = np.linalg.pinv(basis)
    filters = np.einsum("hd,def->hef", inverse, wanted)
    step = np.exp(-2j * np.pi * np.median(abs(hrirs).argmax(2)) / 1024)
    for k in range(int(max(1500, 600 * order) * 1024 / RATE), 513):
        phase = np.exp(1j * np.angle(basis @ filters[:, :, k - 1])) * step
        filters[:, :, k] = inverse @ (abs(wanted[:, :, k]) * phase)
    size = fft.next_fast_len(len(field) + 1024, real=True)
    ears = np.einsum("fh,hef->fe", np.fft.rfft(field, size, axis=0), np.fft.rfft(np.fft.irfft(filters), size))
    return np.fft.irfft(ears, size, axis=0)[: len(field)]


def score(program: str, folder: Path, seeds: list[int], baselines: bool, microphone: str) -> dict[str, Figures]:
    with h5py.File(KEMAR) as sofa:
        heard_from, hrirs = unit(*sofa["SourcePosition"][:, :2].T), sofa["Data.IR"][:]
    write_layout(folder / "sphere.json", SPHERE)
    table: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))

    def note(column: str, figures: Figures) -> None:
        for name, value in figures.items():
            table[name][column].append(value)

    for seed, (index, (size, decay_time)) in product(seeds, enumerate(ROOMS)):
        scene = shoebox(size, decay_time, [seed, index], rough=microphone != "ideal")
        field, linear = MICROPHONES[microphone](scene), {}
        if baselines:
            perfect = microphones.ideal(scene, 5)
            linear = {"linear": field, "perfect 3rd": perfect[:, :16], "perfect 5th": perfect}
        soundfile.write(folder / "room.wav", field, RATE, "FLOAT")
        for name, angles in LAYOUTS.items():
            mains = [k for k, angle in enumerate(angles) if angle]
            speakers = unit(*np.array([angles[k] for k in mains]).T)
            truth = scene.through(vbap(scene.direction, speakers))
            outputs = {"sirrus": render(program, folder, scene.length, "--layout", name)[:, mains]}
            outputs |= {label: linear_speakers(x, speakers) for label, x in linear.items()}
            for label, x in outputs.items():
                note(label, metrics.on_speakers(x, truth, speakers, scene.onset, RATE))
                pressure = linear.get(label, field)[:, :1]
                note(label, metrics.against_pressure(x, pressure, scene.onset, RATE))
                note(label, metrics.at_centre(x, pressure, RATE))
        truth = scene.at_ears(heard_from, hrirs)
        outputs = {"sirrus": render(program, folder, scene.length, "--layout", "binaural", "--hrtf", KEMAR)}
        outputs |= {label: linear_ears(x, heard_from, hrirs) for label, x in linear.items()}
        for label, x in outputs.items():
            note(label, metrics.on_headphones(x, truth, RATE))
    return {name: {label: float(np.mean(v)) for label, v in row.items()} for name, row in table.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=lambda p: str(Path(p).resolve()))
    parser.add_argument("--microphone", choices=MICROPHONES, default="ideal")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="each places the source anew")
    parser.add_argument("--baselines", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        table = score(args.program, Path(folder), args.seeds, args.baselines, args.microphone)
    print(f"{'mean error':36}{'target':>12}" + "".join(f"{c:>12}" for c in next(iter(table.values()))))
    targets = TARGETS[args.microphone]
    missed = [name for name, target in targets.items() if not table[name]["sirrus"] <= target]
    for name, row in table.items():
        cells = "".join(f"{value:12.3f}" for value in (targets.get(name, np.nan), *row.values()))
        print(f"{name:36}{cells}{'  MISSED' * (name in missed)}")
    print(f"{len(targets) - len(missed)} of {len(targets)} targets met")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

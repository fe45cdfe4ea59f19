#!/usr/bin/env python3
"""Compares binaural renderings of measured seats with a dummy head that sat in each.

    python3 benchmarks/fidelity/seats.py path/to/sirrus FOLDER [OPTION ...]

FOLDER holds pairs of NAME_sf.wav (FuMa) and NAME_head.wav. The options go to `sirrus render`. The
dummy head is not the rendering's head, so no error can reach 0. Exits 1 where a target is missed.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import metrics
from arrays import Array

TARGETS = json.loads((Path(__file__).parent / "targets.json").read_text())["seats"]


def cues(path: Path) -> dict[str, Array]:
    x, rate = soundfile.read(path)
    x = x[metrics.start_of(x, rate) :]
    ms = rate / 1000

    def sides(y: Array) -> Array:
        return np.diff([10 * np.log10((metrics.octave(y, hz, rate) ** 2).sum(0)) for hz in metrics.OCTAVES[1:]])

    early, late = x[: int(80 * ms)], x[int(80 * ms) : int(1000 * ms)]
    return {
        "first 20 ms, IACC": metrics.iacc(x[: int(20 * ms)], rate),
        "early IACC": metrics.iacc(early, rate),
        "late IACC": metrics.iacc(late, rate),
        "early level difference (dB)": sides(early),
    }


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    errors: dict[str, list[Array]] = {name: [] for name in TARGETS}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "ears.wav")
        for room in sorted(Path(sys.argv[2]).glob("*_sf.wav")):
            command = [sys.argv[1], "render", str(room), "--convention", "fuma", "--layout", "binaural", "-o", str(out)]
            subprocess.run([*command, *sys.argv[3:]], check=True, capture_output=True)
            ours, true = cues(out), cues(room.with_name(room.name.replace("_sf.wav", "_head.wav")))
            for name in errors:
                errors[name].append(ours[name] - true[name])
    missed = [name for name, target in TARGETS.items() if not np.mean(np.abs(errors[name])) <= target]
    for name, values in errors.items():
        bias = " ".join(f"{value:+.2f}" for value in np.mean(values, 0).ravel())
        print(f"{name:28} target {TARGETS[name]:.3f}  error {np.mean(np.abs(values)):.3f}  bias by octave {bias}")
    print(f"{len(TARGETS) - len(missed)} of {len(TARGETS)} targets met on {len(values)} seats")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

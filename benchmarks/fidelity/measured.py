#!/usr/bin/env python3
"""Checks that `sirrus render` keeps the timbre, level and decay of measured FuMa rooms.

    python3 benchmarks/fidelity/measured.py path/to/sirrus ROOM.wav...

Exits 1 where the mean over the rooms misses a target.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import metrics
from arrays import Array

TARGETS = np.array([0.8, 3.0, 0.3])  # timbre (dB), EDT and T20 (%), C80 (dB)


def errors(program: str, room: str, out: Path) -> Array:
    command = [program, "render", room, "--convention", "fuma", "--layout", "7.1.4", "-o", str(out)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    field, rate = soundfile.read(room)
    pressure = field[:, :1] * np.sqrt(2)
    onset = int(np.argmax(abs(pressure) > 0.1 * abs(pressure).max()))
    speakers = soundfile.read(out)[0][: len(pressure)]
    return np.array(list(metrics.against_pressure(speakers, pressure, onset, rate).values()))


def line(name: str, figures: Array) -> str:
    return "{:32} timbre {:.2f} dB  decay {:.1f} %  C80 {:.2f} dB".format(name, *figures)


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for room in sys.argv[2:]:
            rows.append(errors(sys.argv[1], room, Path(folder, "out.wav")))
            print(line(Path(room).stem[:32], rows[-1]))
    print(line("target", TARGETS))
    print(line("mean", np.mean(rows, 0)))
    sys.exit(not (np.mean(rows, 0) <= TARGETS).all())


if __name__ == "__main__":
    main()

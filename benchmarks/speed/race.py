#!/usr/bin/env python3
"""Races `sirrus bench` against zita-convolver at its best settings, in turns.

    apt-get install g++ libzita-convolver-dev libfftw3-dev
    python3 benchmarks/speed/race.py path/to/sirrus [--daw] [INPUTS,OUTPUTS,IR_SECONDS,BLOCK ...]

Both run flat out on one core. With --daw they are called in real time instead: alone, as 16
instances in turn, and after a larger block was announced. Exits 1 where a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

WORKLOADS = ["2,2,3,64", "1,6,3,128", "2,12,4,64", "2,24,8,256", "1,64,4,128"]
# Of the others, 16 instances of zita-convolver are far beyond real time.
DAW_WORKLOADS = WORKLOADS[:3]
# The geometric mean and the least workload, with AVX-512 and with narrower instructions.
WIDE_TARGETS, NARROW_TARGETS = (7.0, 5.0), (5.0, 3.5)
MEMORY_TARGET, ERROR_TARGET_DB = 1.0, -110
ROUNDS = 3
COST, SLOW_CALL = "cpu_seconds_per_audio_second", "callback_share_p999"

Report = dict[str, Any]


@dataclass
class Host:
    name: str
    is_paced: bool = False
    instances: int = 1
    # zita-convolver takes only the block that it was set up for, so it is told the true one.
    announced_frames: int | None = None


FLAT_OUT = Host("flat out")
DAWS = [Host("paced", True), Host("16 instances", True, 16), Host("4096 announced", True, 1, 4096)]


def run(*command: object) -> Report:
    report: Report = json.loads(subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True).stdout)
    return report


def middle(runs: list[Report], key: str) -> float:
    return float(median(report[key] for report in runs))


def in_turns(sirrus: str, zita: Path, workload: str, host: Host) -> tuple[list[Report], list[Report]]:
    """Our runs, and those of zita-convolver with the better of its two ways to plan."""
    shape = workload.split(",")
    shape.append("10" if host.is_paced else "20" if int(shape[0]) * int(shape[1]) < 10 else "4")
    options = ["--paced", f"--instances={host.instances}"] * host.is_paced
    options += [f"--announced={host.announced_frames}"] * bool(host.announced_frames)
    ours, estimated, measured = [], [], []
    for _ in range(ROUNDS):
        ours.append(run(sirrus, "bench", *shape, *options))
        estimated.append(run(zita, *shape, 2, host.instances, int(host.is_paced)))
        measured.append(run(zita, *shape, 3, host.instances, int(host.is_paced)))
    return ours, min(estimated, measured, key=lambda runs: middle(runs, COST))


def race(sirrus: str, zita: Path, workload: str, host: Host, least_speed: float) -> tuple[float, bool]:
    """How many times as fast we are, and whether the workload holds its targets."""
    ours, theirs = in_turns(sirrus, zita, workload, host)
    speed = middle(theirs, COST) / middle(ours, COST)
    memory = middle(ours, "peak_rss_mib") / middle(theirs, "peak_rss_mib")
    error_db = max(report["error_db"] for report in ours)
    line = f"{workload:12} zita {1e3 * middle(theirs, COST):6.1f} ms/s  sirrus {1e3 * middle(ours, COST):6.1f} ms/s"
    line += f"  {speed:4.1f}x  memory {memory:.2f}x  error {error_db:.0f} dB"
    if host.is_paced:
        line += f"  99.9th-percentile call {middle(theirs, SLOW_CALL):.0%} and {middle(ours, SLOW_CALL):.0%}"
    print(line, flush=True)
    return speed, speed >= least_speed and memory <= MEMORY_TARGET and error_db <= ERROR_TARGET_DB


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sirrus")
    parser.add_argument("workloads", nargs="*")
    parser.add_argument("--daw", action="store_true")
    args = parser.parse_intermixed_args()
    workloads = args.workloads or (DAW_WORKLOADS if args.daw else WORKLOADS)
    # In real time zita-convolver's workers need a core of their own.
    if not args.daw:
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    is_wide = run(args.sirrus, "bench", 1, 1, 0.1, 64, 0.1)["simd"] == "avx512"
    (target, least), is_missed = WIDE_TARGETS if is_wide else NARROW_TARGETS, False
    with tempfile.TemporaryDirectory() as folder:
        zita, source = Path(folder, "zita_bench"), Path(__file__).with_name("zita_bench.cpp")
        subprocess.run(["g++", "-O2", source, "-o", zita, "-lzita-convolver", "-lfftw3f", "-lpthread"], check=True)
        for host in DAWS if args.daw else [FLAT_OUT]:
            results = [race(args.sirrus, zita, workload, host, least) for workload in workloads]
            mean, held = geometric_mean(speed for speed, _ in results), sum(holds for _, holds in results)
            print(
                f"{host.name}: {mean:.1f}x zita-convolver (target {target}x); {held} of {len(results)} workloads hold"
            )
            is_missed |= mean < target or held < len(results)
    sys.exit(is_missed)


if __name__ == "__main__":
    main()

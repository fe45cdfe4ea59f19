"""How far a rendering is from the truth. Every figure is an error: lower is better."""

import numpy as np
from scipy import fft, signal

from arrays import Array

OCTAVES = (250, 500, 1000, 2000, 4000)

Figures = dict[str, float]


def octave(x: Array, centre: float, rate: int) -> Array:
    edges = [centre / np.sqrt(2), centre * np.sqrt(2)]
    return np.asarray(signal.sosfilt(signal.butter(3, edges, "band", fs=rate, output="sos"), x, axis=0))


def band_levels(x: Array, rate: int) -> Array:
    """Third-octave levels in dB from 125 Hz to 12.5 kHz: bands by channels."""
    size = fft.next_fast_len(max(len(x), rate), real=True)
    power = abs(np.fft.rfft(x, size, axis=0)) ** 2 / size
    third = np.round(3 * np.log2(np.fft.rfftfreq(size, 1 / rate).clip(1) / 1000))
    return 10 * np.log10([power[third == k].sum(0) + 1e-30 for k in range(-9, 12)])


def total_levels(x: Array, rate: int) -> Array:
    return np.asarray(10 * np.log10((10 ** (band_levels(x, rate) / 10)).sum(1)))


def rms(x: Array) -> float:
    return float(np.sqrt(np.mean(np.square(x))))


def decay(x: Array, onset: int, rate: int) -> Array:
    """Per octave, from the energy of all channels: EDT (s), T20 (s) and C80 (dB)."""
    rows = []
    for centre in OCTAVES:
        energy = (octave(x, centre, rate) ** 2).sum(1)
        left = np.cumsum(energy[::-1])[::-1][onset:]
        level = 10 * np.log10(left / left[0] + 1e-30)
        times = []
        for top, bottom in ((-0.1, -10), (-5, -25)):
            span = np.flatnonzero((level <= top) & (level >= bottom))
            times.append(-60 / np.polyfit(span / rate, level[span], 1)[0])
        late = left[int(0.08 * rate)]
        rows.append([*times, 10 * np.log10((energy.sum() - late) / late)])
    return np.array(rows)


def against_pressure(x: Array, pressure: Array, onset: int, rate: int) -> Figures:
    """What needs no ground truth: the speakers together keep W's timbre, level and decay."""
    ours, true = decay(x, onset, rate), decay(pressure, onset, rate)
    return {
        "timbre, worst third octave (dB)": abs(total_levels(x, rate) - total_levels(pressure, rate)).max(),
        "EDT and T20, worst octave (%)": 100 * abs(ours[:, :2] / true[:, :2] - 1).max(),
        "C80, worst octave (dB)": abs(ours[:, 2] - true[:, 2]).max(),
    }


def at_centre(x: Array, pressure: Array, rate: int) -> Figures:
    """A listener in the middle, and any fold-down, hears the speakers' sum. It should be the room's own waveform."""
    pairs = [(octave(x.sum(1), centre, rate), octave(pressure[:, 0], centre, rate)) for centre in (63, 125, *OCTAVES)]
    alike = [a @ b / np.sqrt((a @ a) * (b @ b)) for a, b in pairs]
    return {"centre, 1 - correlation with W": 1 - float(np.mean(alike))}


def energy_vector(x: Array, speakers: Array) -> Array:
    energy = (x**2).sum(0)
    return np.asarray(energy @ speakers / (energy.sum() + 1e-30))


def coherence(x: Array, rate: int) -> float:
    """Mean over speakers and octaves of the correlation with the most alike other speaker."""
    worst = []
    for centre in OCTAVES[1:]:
        matrix = np.abs(np.atleast_2d(np.corrcoef(octave(x, centre, rate).T + 1e-30)))
        worst.append((matrix - np.eye(len(matrix))).max(1).mean())
    return float(np.mean(worst))


def grain(x: Array, rate: int) -> float:
    """Kurtosis of 20 ms stretches: 3 for smooth noise, more for a rough tail."""
    frames = x[: len(x) // (rate // 50) * (rate // 50)].reshape(-1, rate // 50, x.shape[1])
    return float(np.median((frames**4).mean(1) / ((frames**2).mean(1) ** 2 + 1e-60)))


def on_speakers(x: Array, truth: Array, speakers: Array, onset: int, rate: int) -> Figures:
    ms = rate // 1000
    direct = slice(onset - ms, onset + ms)
    frames = [slice(n, n + ms) for n in range(onset + ms, onset + 50 * ms, ms)]
    weights = np.array([(truth[f] ** 2).sum() for f in frames])

    def miss(span: slice) -> float:
        return float(np.linalg.norm(energy_vector(x[span], speakers) - energy_vector(truth[span], speakers)))

    def shares(y: Array) -> Array:
        energy = (y**2).sum(0) + 1e-30
        return np.asarray(10 * np.log10(energy / energy.sum()))

    def envelope(y: Array) -> Array:
        energy = np.array([(y[f] ** 2).sum() for f in frames])
        return np.asarray(10 * np.log10(energy + 1e-3 * weights.max()))

    tail = slice(onset + 150 * ms, onset + 450 * ms)
    return {
        "direct sound, energy vector": miss(direct),
        "early reflections, energy vector": np.average([miss(f) for f in frames], weights=weights),
        "early envelope, 1 ms steps (dB)": rms(envelope(x) - envelope(truth)),
        "tail, share per speaker (dB)": rms(shares(x[tail]) - shares(truth[tail])),
        "tail, excess coherence": max(0.0, coherence(x[tail], rate) - coherence(truth[tail], rate)),
        "tail, excess kurtosis": max(0.0, grain(x[tail], rate) - 3),
    }


def iacc(x: Array, rate: int) -> Array:
    values = []
    for centre in OCTAVES:
        left, right = octave(x, centre, rate).T
        middle, reach = len(left) - 1, rate // 1000
        lags = signal.correlate(left, right)[middle - reach : middle + reach + 1]
        values.append(abs(lags).max() / np.sqrt((left @ left) * (right @ right)))
    return np.array(values)


def start_of(x: Array, rate: int) -> int:
    """A millisecond before the first sample within 20 dB of the peak."""
    return max(0, int(np.argmax(abs(x).max(1) > 0.1 * abs(x).max())) - rate // 1000)


def on_headphones(x: Array, truth: Array, rate: int) -> Figures:
    """Each response is cut at its own onset, and a broadband gain is forgiven."""

    def parts(y: Array) -> tuple[Array, Array]:
        start = start_of(y, rate)
        return y[start : start + int(0.08 * rate)], y[start + int(0.08 * rate) :]

    (early, late), (true_early, true_late) = parts(x), parts(truth)
    colour = total_levels(x, rate) - total_levels(truth, rate)
    sides = np.diff(band_levels(early, rate)) - np.diff(band_levels(true_early, rate))
    return {
        "ears, early IACC": abs(iacc(early, rate) - iacc(true_early, rate)).mean(),
        "ears, late IACC": abs(iacc(late, rate) - iacc(true_late, rate)).mean(),
        "ears, early level difference (dB)": rms(sides),
        "ears, colouration (dB)": rms(colour - colour.mean()),
    }

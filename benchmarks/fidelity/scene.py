"""Simulated rooms in which every arrival's time, level and direction is known.

Axes: x front, y left, z up. Azimuth is anticlockwise from the front, in degrees.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal, sparse, special
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from arrays import Array

RATE = 44100
SOUND_SPEED = 343.0


def unit(azimuth_deg: Array, elevation_deg: Array) -> Array:
    az, el = np.radians(azimuth_deg), np.radians(elevation_deg)
    return np.stack([np.cos(az) * np.cos(el), np.sin(az) * np.cos(el), np.sin(el)], -1)


def sphere(count: int) -> Array:
    """Nearly even directions on a Fibonacci spiral."""
    k = np.arange(count) + 0.5
    return unit(k * 137.50776, np.degrees(np.arcsin(1 - 2 * k / count)))


def harmonics(directions: Array, order: int) -> Array:
    """Real spherical harmonics, ACN order and SN3D weights (AmbiX)."""
    az, z = np.arctan2(directions[:, 1], directions[:, 0]), directions[:, 2]
    columns = []
    for n in range(order + 1):
        for m in range(-n, n + 1):
            k = abs(m)
            norm = np.sqrt((2 - (m == 0)) * special.factorial(n - k) / special.factorial(n + k))
            turn = np.sin(k * az) if m < 0 else np.cos(k * az)
            columns.append((-1) ** k * norm * special.lpmv(k, n, z) * turn)
    return np.stack(columns, -1)


def vbap(directions: Array, speakers: Array) -> Array:
    """Unit-energy gains. An uncovered pole is an imaginary speaker shared among its neighbours."""
    poles = [p for p in np.array([[0, 0, 1.0], [0, 0, -1.0]]) if (speakers @ p).max() < 0.8]
    points = np.vstack([speakers, *poles])
    triangles = ConvexHull(points).simplices
    gains = np.zeros((len(directions), len(points)))
    for triangle in triangles:
        g = directions @ np.linalg.inv(points[triangle])
        inside = (g.min(1) > -1e-9) & ~gains.any(1)
        gains[np.ix_(inside, triangle)] = g[inside].clip(0)
    power = gains[:, : len(speakers)] ** 2
    for pole in range(len(speakers), len(points)):
        near = np.setdiff1d(triangles[(triangles == pole).any(1)], [pole])
        power[:, near] += gains[:, [pole]] ** 2 / len(near)
    return np.asarray(np.sqrt(power / power.sum(1, keepdims=True)))


@dataclass
class Scene:
    arrivals: sparse.csr_matrix  # amplitude by sample and direction
    direction: Array
    onset: int
    decay_time: float
    loudspeaker: Array | None = None  # second-order sections

    @property
    def length(self) -> int:
        return int(self.arrivals.shape[0])

    def through(self, gains: Array) -> Array:
        """The response of receivers whose gains per direction are the rows of `gains`."""
        return self._damped(self.arrivals @ gains)

    def at_ears(self, directions: Array, hrirs: Array) -> Array:
        """The true binaural response: each arrival through its nearest head-related pair."""
        return self.through_filters(hrirs[(self.direction @ directions.T).argmax(1)])

    def through_filters(self, filters: Array, lead: int = 0) -> Array:
        """Like `through`, with filters by direction, receiver and tap, whose time 0 is tap `lead`."""
        out = np.zeros((self.length + filters.shape[2], filters.shape[1]))
        for tap in range(filters.shape[2]):
            out[tap : tap + self.length] += self.arrivals @ filters[:, :, tap]
        return self._damped(out[lead : lead + self.length])

    def _damped(self, response: Array) -> Array:
        """Makes high octaves die faster, as air and walls do; the direct sound stays flat."""
        size = fft.next_fast_len(self.length + 4096, real=True)
        spectrum = np.fft.rfft(response, size, axis=0)
        octave = np.log2(np.fft.rfftfreq(size, 1 / RATE).clip(500, 16000) / 500)
        age = (np.arange(self.length) - self.onset).clip(0)[:, None] / RATE
        out = np.zeros_like(response)
        for band in range(6):
            share = (1 - abs(octave - band)).clip(0)[:, None]
            part = np.fft.irfft(spectrum * share, size, axis=0)[: self.length]
            out += part * np.exp(-6.91 * age * 0.04 * band**2 / self.decay_time)
        return out if self.loudspeaker is None else signal.sosfilt(self.loudspeaker, out, axis=0)


def two_way_loudspeaker() -> Array:
    """60 Hz to 18 kHz, with the phase of a fourth-order crossover at 2.2 kHz."""
    poles = signal.butter(2, 2200, fs=RATE)[1]
    ends = [signal.butter(4, hz, side, fs=RATE, output="sos") for hz, side in ((60, "high"), (18000, "low"))]
    return np.vstack([*ends, [*poles[::-1], *poles]])


def roughened(time: Array, gain: Array, bounces: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Gives each arrival a shape: off the sample grid, duller and more spread out with each bounce."""
    taps = np.arange(-8, 88)
    offset = taps - (time * RATE % 1)[:, None]
    pulse = np.sinc(offset) * np.cos(np.pi * offset.clip(-8, 8) / 16) ** 2
    scatter = rng.normal(size=pulse.shape) * np.exp(-taps.clip(0) / (0.0005 * RATE)) * (taps > 1)
    scatter /= np.linalg.norm(scatter, axis=1, keepdims=True)
    smooth = 0.85 * 0.8 ** bounces[:, None]  # the loudspeaker's own edges scatter too
    dullness = 1 + bounces[:, None] * (np.fft.rfftfreq(256, 1 / RATE) / 14000) ** 2
    spectrum = np.fft.rfft(np.sqrt(smooth) * pulse + np.sqrt(1 - smooth) * scatter, 256) / np.sqrt(dullness)
    shapes = np.fft.irfft(spectrum)[:, : len(taps)] * gain[:, None]
    samples = (time * RATE).astype(int)[:, None] + taps
    return (samples.ravel() + 0.5) / RATE, shapes.ravel(), np.repeat(np.arange(len(time)), len(taps))


def shoebox(size_m: Sequence[float], decay_time: float, seed: Sequence[int], rough: bool = False) -> Scene:
    """Image sources that hand their energy over to a dense tail, stronger along one axis.

    In a rough room no arrival is a single sample: it comes from a loudspeaker, by way of real walls.
    The listener there faces away from the source by up to 100 degrees.
    """
    rng = np.random.default_rng(seed)
    size = np.array(size_m, float)
    source = size * [rng.uniform(0.7, 0.9), rng.uniform(0.25, 0.75), 0] + [0, 0, 1.5]
    listener = size * [rng.uniform(0.2, 0.45), rng.uniform(0.25, 0.75), 0] + [0, 0, 1.2]
    volume = size.prod()
    handover = 0.002 * np.sqrt(volume) ** 0.9 + 0.02
    length = int((decay_time + 0.1) * RATE)

    cells = np.stack(np.meshgrid(*[np.arange(-7, 8)] * 3), -1).reshape(-1, 3)
    images = cells * size + np.where(cells % 2, size - source, source) - listener
    distance = np.linalg.norm(images, axis=1)
    time = distance / SOUND_SPEED
    first = time.min()
    sign = np.where(abs(cells).sum(1) > 2, rng.choice([-1, 1], len(cells)), 1)
    specular = sign * np.exp(-(((time - first) / handover) ** 2) / 2) / distance

    count, span = int(400_000 * length / RATE), length / RATE - first
    late = first + span * rng.random(count)
    grid = sphere(1500)
    scattered = rng.integers(len(grid), size=count)
    power = 4 * np.pi * SOUND_SPEED / volume * span / count
    power = power * (1 - np.exp(-(((late - first) / handover) ** 2)))
    power *= (1 + 3 * grid[scattered, rng.integers(2)] ** 2) / 2

    signs, image = rng.choice([-1, 1], count), np.arange(len(images))
    if rough:
        time, specular, image = roughened(time, specular, abs(cells).sum(1), rng)
    time = np.concatenate([time, late])
    gain = np.concatenate([specular, np.sqrt(power) * signs])
    gain *= np.exp(-6.91 * time / decay_time)
    gain *= 0.3 / gain.max()
    direction = np.vstack([images / distance[:, None], grid])
    if rough:
        direction = Rotation.from_euler("z", rng.uniform(-100, 100), degrees=True).apply(direction)
    column = np.concatenate([image, len(images) + scattered])
    sample = (time * RATE).astype(int)
    keep = sample < length
    arrivals = sparse.csr_matrix((gain[keep], (sample[keep], column[keep])), (length, len(direction)))
    return Scene(arrivals, direction, int(first * RATE), decay_time, two_way_loudspeaker() if rough else None)

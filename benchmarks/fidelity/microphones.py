"""Microphones, from a perfect one to models of those that halls are really measured with.

Each takes a scene and returns AmbiX. The models are equalised as a careful maker would: the phase
that fits best, and a flat response to a diffuse field.
"""

import numpy as np
from scipy import fft, special

from arrays import Array
from scene import RATE, SOUND_SPEED, Scene, harmonics, sphere

TAPS = 64
NOISE_DB = -85
MOST_BOOST_DB = 28


def ideal(scene: Scene, order: int = 1) -> Array:
    return scene.through(harmonics(scene.direction, order))


def with_faults(capsules: Array, mismatch_db: float) -> Array:
    """Each capsule's gain is a little off, and each hisses."""
    rng = np.random.default_rng(len(capsules))
    gains = 10 ** (rng.normal(0, mismatch_db, capsules.shape[1]) / 20)
    return capsules * gains + rng.normal(0, abs(capsules).max() * 10 ** (NOISE_DB / 20), capsules.shape)


def filtered(x: Array, responses: Array) -> Array:
    """`responses` is by bin and channel, on any even grid up to half the rate, and without delay."""
    taps = np.fft.irfft(responses, axis=0)
    lead = len(taps) // 2
    taps = np.roll(taps, lead, 0) * np.hanning(len(taps) + 1)[:-1, None]
    size = fft.next_fast_len(len(x) + len(taps), real=True)
    product = np.fft.rfft(x, size, axis=0) * np.fft.rfft(taps, size, axis=0)
    return np.fft.irfft(product, size, axis=0)[lead : lead + len(x)]


def tetrahedral(scene: Scene) -> Array:
    """Four cardioids 14.7 mm from the centre, which narrow above 6 kHz."""
    axes = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(3)
    hz = np.fft.rfftfreq(TAPS, 1 / RATE)[:, None, None]

    def capsules(directions: Array) -> Array:
        cosine = directions @ axes.T
        pattern = (0.5 + 0.5 * cosine) ** (1 + (hz / 12000) ** 2)
        return np.asarray(pattern * np.exp(2j * np.pi * hz * 0.0147 * cosine / SOUND_SPEED))

    taps = np.roll(np.fft.irfft(capsules(scene.direction), axis=0), TAPS // 2, 0)
    taps *= np.hanning(TAPS + 1)[:-1, None, None]
    recorded = scene.through_filters(taps.transpose(1, 2, 0), lead=TAPS // 2)
    grid, matrix = sphere(1000), harmonics(axes, 1)
    raw, wanted = capsules(grid) @ matrix, harmonics(grid, 1)
    phase = np.exp(-1j * np.angle((raw * wanted).sum(1)))
    gain = np.sqrt((wanted**2).sum(0) / (abs(raw) ** 2).sum(1))
    return filtered(with_faults(recorded, 0.3) @ matrix, gain * phase)


def rigid_sphere(scene: Scene, order: int = 3) -> Array:
    """32 capsules on a ball of 42 mm. Its higher orders fade out at low frequencies, and all alias above 7 kHz."""
    fine, capsules, size = 11, sphere(32), 1024
    kr = 2 * np.pi * np.fft.rfftfreq(size, 1 / RATE).clip(5)[:, None] * 0.042 / SOUND_SPEED
    n = np.arange(fine + 1)
    slope = special.spherical_jn(n, kr, True) - 1j * special.spherical_yn(n, kr, True)
    strength = -(1j ** (n + 1)) / (kr**2 * slope)
    degree = np.repeat(n, 2 * n + 1)
    on_ball = filtered(ideal(scene, fine), (strength * (2 * n + 1))[:, degree]) @ harmonics(capsules, fine).T

    kept = degree <= order
    encoder = np.linalg.pinv(harmonics(capsules, 4) * (2 * degree[:25] + 1))[: kept.sum()]
    most = 10 ** (MOST_BOOST_DB / 20)
    inverse = strength.conj() / (abs(strength) ** 2 + 1 / (2 * most) ** 2)
    # What a diffuse field leaves in each channel, aliases included, may not exceed its due.
    leak = (encoder @ harmonics(capsules, fine)) ** 2 * (2 * degree + 1)
    power = abs(strength[:, degree]) ** 2 @ leak.T * abs(inverse[:, degree[kept]]) ** 2 * (2 * degree[kept] + 1)
    equaliser = inverse[:, degree[kept]] / np.sqrt(power.clip(1))
    return filtered(with_faults(on_ball, 0.1) @ encoder.T, equaliser)

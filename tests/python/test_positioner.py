"""A moved source against a simulation, or a measurement, of one that stands there."""

import itertools

import numpy as np
import pytest
import soundfile
from scipy import ndimage, signal, special

RATE = 48000
SOUND_M_PER_S = 343
ORDER = 3
# Size, listener, the source as the listener sees it, and decay time. Twice as far, it is still inside.
ROOMS = {
    "studio": ((8.1, 6.3, 3.4), (2.2, 2.7, 1.25), (2.2, -0.3, 0.2), 0.4),
    "chamber": ((17.0, 11.3, 6.6), (4.9, 4.6, 1.3), (4.1, -0.8, 0.3), 0.7),
    "hall": ((39.0, 23.0, 14.0), (13.0, 9.4, 1.4), (9.0, 0.7, 0.5), 0.9),
}


def unit(azimuth, elevation):
    return np.stack([np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)], -1)


def harmonics(directions, order):
    azimuth = np.arctan2(directions[:, 1], directions[:, 0])

    def column(n, m):
        norm = np.sqrt((2 - (m == 0)) * special.factorial(n - abs(m)) / special.factorial(n + abs(m)))
        around = np.cos(m * azimuth) if m >= 0 else np.sin(-m * azimuth)
        return (-1) ** m * norm * special.lpmv(abs(m), n, directions[:, 2]) * around

    return np.stack([column(n, m) for n in range(order + 1) for m in range(-n, n + 1)], -1)


def simulate(name, source):
    """Image sources between samples, which scatter more with each wall, and the diffuse sound that comes of it."""
    size, listener, _, decay_seconds = map(np.array, ROOMS[name])
    cells = np.array(list(itertools.product(range(-6, 7), repeat=3)))
    images = cells * size + np.where(cells % 2, size - listener - source, listener + source) - listener
    metres, bounces = np.linalg.norm(images, axis=1), abs(cells).sum(1)
    seconds = np.arange(int(0.5 * RATE)) / RATE
    pulses = np.zeros((len(seconds), (ORDER + 1) ** 2))
    surface = 2 * (size * np.roll(size, 1)).sum()
    walls_per_m = surface / (4 * size.prod())
    # What a wall leaves of the amplitude, by Eyring's formula, and how much of that it mirrors.
    kept, mirrored = 0.001 ** (1 / (decay_seconds * SOUND_M_PER_S * walls_per_m)), 0.9
    gains = harmonics(images / metres[:, None], ORDER) * ((kept * mirrored) ** bounces / metres)[:, None]
    for delay, gain in zip(metres / SOUND_M_PER_S * RATE, gains, strict=True):
        frames = int(delay) + np.arange(-7, 9)
        if frames[-1] < len(seconds):
            pulses[frames] += np.outer(np.sinc(frames - delay) * np.cos(np.pi * (frames - delay) / 16) ** 2, gain)
    walls_met = (seconds * SOUND_M_PER_S - np.linalg.norm(source)).clip(0) * walls_per_m
    power = 4 * np.pi * SOUND_M_PER_S / size.prod() / RATE * (1 - mirrored ** (2 * walls_met))
    power *= 1e-6 ** (seconds / decay_seconds)
    weights = 2 * np.floor(np.sqrt(np.arange(pulses.shape[1]))) + 1
    noise = np.random.default_rng(round(source[1] * 1000) % 1000).normal(size=pulses.shape)
    return pulses + noise * np.sqrt(power[:, None] / weights)


def onset(field):
    return np.argmax(abs(field[:, 0]) > 0.3 * abs(field[:, 0]).max())


def direct_sound(field, rate=RATE):
    """Its direction and its level in dB, over half a millisecond, and below where microphones begin to err."""
    band = signal.sosfilt(signal.butter(2, [500, 5000], "bandpass", fs=rate, output="sos"), field[:, :4], axis=0)
    sound = band[max(0, onset(field) - rate // 4000) : onset(field) + rate // 2000]
    flow = sound[:, 0] @ sound[:, [3, 1, 2]]
    return flow / np.linalg.norm(flow), 10 * np.log10((sound[:, 0] ** 2).sum())


def picture(field, order, rate):
    """The reflections' amplitude over the 80 ms after the direct sound, and in 50 beams. Blurred by a millisecond."""
    index = np.arange(50)
    beams = harmonics(unit(2.39996 * index, np.arcsin(1 - (index + 0.5) / 25)), order)
    degrees = np.floor(np.sqrt(np.arange(beams.shape[1])))
    beams *= (2 * degrees + 1) * special.eval_legendre(degrees, np.cos(2.4068 / (order + 1.51)))
    early = field[onset(field) : onset(field) + int(0.08 * rate), : beams.shape[1]].copy()
    early[: int(0.0025 * rate)] = 0
    return np.sqrt(ndimage.gaussian_filter1d((early @ beams.T) ** 2, 0.001 * rate, axis=0))


def early_error_db(field, truth, order=ORDER, rate=RATE):
    ours, true = picture(field, order, rate), picture(truth, order, rate)
    return 10 * np.log10(((ours - true) ** 2).sum() / (true**2).sum())


def degrees_between(a, b):
    return np.degrees(np.arccos(min(1, a @ b)))


@pytest.fixture
def render(sirrus, tmp_path):
    def run(room, *options, order=ORDER):
        sirrus("render", room, "--layout", f"ambix{order}", "-o", "out.wav", *options)
        return soundfile.read(tmp_path / "out.wav")[0]

    return run


@pytest.mark.parametrize("name", ROOMS)
def test_a_moved_source_is_nearer_to_the_truth_than_a_turned_or_scaled_room(render, tmp_path, name):
    source = np.array(ROOMS[name][2])
    measured = simulate(name, source)[:, :4]
    # Files seldom keep the time that the sound took.
    lead = onset(measured) - RATE // 200
    soundfile.write(tmp_path / "room_ambix.wav", measured[lead:], RATE, "FLOAT")
    cosine, sine = np.cos(np.pi / 6), np.sin(np.pi / 6)
    turned = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]]) @ source
    still = render("room_ambix.wav")
    for wanted, move, rivals in [
        (turned, ["--source-azimuth", 30], [["--yaw", 30]]),
        (2 * source, ["--distance", 200], [["--size", 200, "--output-gain", -6], ["--direct", -6]]),
    ]:
        truth, moved = simulate(name, wanted), render("room_ambix.wav", *move)
        (direction, level_db), (true_direction, true_db) = direct_sound(moved), direct_sound(truth)
        errors_db = [early_error_db(each, truth) for each in [moved, *(render("room_ambix.wav", *r) for r in rivals)]]
        off_deg, off_db = degrees_between(direction, true_direction), level_db - true_db
        print(f"{name} {move}: direct {off_deg:.1f} degrees, {off_db:+.2f} dB; early {np.round(errors_db, 1)} dB")
        assert off_deg < 2
        assert abs(off_db) < 1
        assert errors_db[0] < min(errors_db[1:])
        tail = slice(int(0.26 * RATE), len(still))
        assert np.allclose(moved[tail], still[tail], atol=1e-6)


@pytest.mark.parametrize(("name", "azimuth_deg"), [("03", -30), ("05", 30), ("07", 110), ("10", -110)])
def test_the_churchs_front_position_is_moved_to_another(render, data, name, azimuth_deg):
    front, other = (data / "positions" / f"s3a_mainchurch_ls{each}.wav" for each in ("01", name))
    moves = [["--source-azimuth", azimuth_deg, "--measured-distance", 5], ["--yaw", azimuth_deg], []]
    truth, fields = render(other, order=1), [render(front, *move, order=1) for move in moves]
    (direction, level_db), (true_direction, true_db) = direct_sound(fields[0], 44100), direct_sound(truth, 44100)
    errors_db = [early_error_db(each, truth, 1, 44100) for each in fields]
    off_deg, off_db = degrees_between(direction, true_direction), level_db - true_db
    print(f"to {azimuth_deg}: direct {off_deg:.1f} degrees, {off_db:+.1f} dB; early {np.round(errors_db, 1)} dB")
    # The microphone puts each measured source up to 9 degrees from where its makers say it stood.
    assert off_deg < 12
    assert abs(off_db) < 2.5
    assert errors_db[0] < errors_db[2]

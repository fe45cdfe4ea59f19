"""One head, written by netCDF's own library in the ways that other programs write it."""

import subprocess

import netCDF4
import numpy as np
import pytest
import soundfile

# No speaker lies midway between two of these, where rounding would choose.
AZIMUTHS, ELEVATIONS = (grid.ravel() for grid in np.meshgrid(np.arange(2, 360, 15), [-45, 0, 45]))
SPHERICAL = {"Type": "spherical", "Units": "degree, degree, metre"}
CARTESIAN = {"Type": "cartesian", "Units": "metre"}


def vectors(azimuths, elevations):
    azimuths, elevations = np.radians(azimuths), np.radians(elevations)
    return np.stack(
        [np.cos(azimuths) * np.cos(elevations), np.sin(azimuths) * np.cos(elevations), np.sin(elevations)], 1
    )


SOURCES = vectors(AZIMUTHS, ELEVATIONS)
ANGLES = np.stack([AZIMUTHS, ELEVATIONS, np.full(len(SOURCES), 2)], 1)
# Every direction has responses of its own, and the near ear is louder and earlier.
SIDES = SOURCES[:, 1:2] * [1, -1]
RESPONSES = np.random.default_rng(1).integers(-99, 99, (len(SOURCES), 2, 16)) * np.round(4 + 3 * SIDES)[:, :, None]
DELAYS = 20 - 15 * SIDES
EARS = np.array([[0, 0.09, 0], [0, -0.09, 0]])[:, :, None]
PLAIN = {
    "Data.IR": ("MRN", RESPONSES, {}),
    "Data.SamplingRate": ("I", [48000], {"Units": "hertz"}),
    "Data.Delay": ("MR", DELAYS, {}),
    "SourcePosition": ("MC", ANGLES, SPHERICAL),
    "ListenerPosition": ("IC", [[0, 0, 0]], CARTESIAN),
    "ListenerView": ("IC", [[1, 0, 0]], CARTESIAN),
    "ListenerUp": ("IC", [[0, 0, 1]], {}),
    "ReceiverPosition": ("RCI", EARS, CARTESIAN),
}
RIGHT_FIRST = {
    "Data.IR": ("MRN", RESPONSES[:, ::-1], {}),
    "Data.Delay": ("MR", DELAYS[:, ::-1], {}),
    "ReceiverPosition": ("RCI", EARS[::-1], CARTESIAN),
}


@pytest.fixture
def hear(sirrus, tmp_path):
    def render(changes, kind="f8", strings=False, unlimited=False, **storage):
        with netCDF4.Dataset(tmp_path / "head.sofa", "w") as file:
            write = file.setncattr_string if strings else file.setncattr
            for key, text in {"SOFAConventions": "SimpleFreeFieldHRIR", "Organization": "Universität 東京"}.items():
                write(key, text)
            for axis, size in {"M": None if unlimited else len(SOURCES), "R": 2, "N": 16, "C": 3, "I": 1}.items():
                file.createDimension(axis, size)
            for name, (axes, values, notes) in (PLAIN | changes).items():
                variable = file.createVariable(
                    name, kind if name.startswith("Data.") and "Delay" not in name else "f8", tuple(axes), **storage
                )
                variable[:] = values
                for key, text in notes.items():
                    (variable.setncattr_string if strings else variable.setncattr)(key, text)
        options = "--layout", "7.1.4", "--headphones", "--yaw", 20, "--method", "linear"
        sirrus("render", "studio", *options, "--hrtf", "head.sofa", "-o", "out.wav")
        return soundfile.read(tmp_path / "out.wav")[0]

    return render


def assert_same(ears, expected):
    assert np.sum((ears - expected) ** 2) < 1e-8 * np.sum(expected**2)


@pytest.mark.parametrize(
    "storage",
    [
        {"zlib": True, "shuffle": False},
        {"zlib": True, "shuffle": True, "fletcher32": True},
        {"unlimited": True},
        {"strings": True},
        {"kind": "f4"},
        {"kind": "i4"},
    ],
    ids=str,
)
def test_storage_changes_nothing(hear, storage):
    assert_same(hear({}, **storage), hear({}))


GEOMETRIES = {
    "capitals": {"SourcePosition": ("MC", ANGLES, {"Type": "Spherical", "Units": "Degree, Degree, Meter"})},
    "radians": {"SourcePosition": ("MC", ANGLES * [np.pi / 180, np.pi / 180, 1], {"Units": "RADIAN, radian, metre"})},
    "off the origin": {
        "SourcePosition": ("MC", 2 * SOURCES + [3, 1, 1.5], {"Type": "CARTESIAN"}),
        "ListenerPosition": ("IC", [[300, 100, 150]], {"Type": "cartesian", "Units": "cm"}),
    },
    "spherical view": {
        "SourcePosition": ("MC", ANGLES + [90, 0, 0], SPHERICAL),
        "ListenerView": ("IC", [[90, 0, 1]], SPHERICAL),
        "ListenerUp": ("IC", [[0, 90, 1]], {}),
    },
    "y is up": {
        "SourcePosition": ("MC", SOURCES[:, [1, 2, 0]], CARTESIAN),
        "ListenerView": ("IC", [[0, 0, 1]], CARTESIAN),
        "ListenerUp": ("IC", [[0, 1, 0]], {}),
    },
    "on a turntable": {
        "SourcePosition": ("MC", ANGLES * [0, 1, 1], SPHERICAL),
        "ListenerView": ("MC", vectors(-AZIMUTHS, 0 * AZIMUTHS), CARTESIAN),
    },
    "right ear first": RIGHT_FIRST,
    "ears placed wrongly": {"ReceiverPosition": RIGHT_FIRST["ReceiverPosition"]},
}


@pytest.mark.parametrize("name", GEOMETRIES)
def test_the_same_head_in_other_coordinates_sounds_the_same(hear, name):
    assert_same(hear(GEOMETRIES[name]), hear({}))


def test_ears_without_a_shadow_go_by_their_positions(hear):
    alike = {"Data.IR": ("MRN", RESPONSES[:, [0, 0]], {})}
    assert_same(hear(RIGHT_FIRST | alike), hear(alike))


def test_what_cannot_be_understood_is_refused(hear, capfd):
    for changes, cause in [
        ({"SourcePosition": ("MC", ANGLES, {"Type": "cylindrical"})}, "not cartesian or spherical"),
        ({"SourcePosition": ("IC", [[0, 0, 1]], SPHERICAL)}, "different directions"),
        ({"ListenerView": ("IC", [[0, 0, 1]], CARTESIAN)}, "point the same way"),
    ]:
        with pytest.raises(subprocess.CalledProcessError):
            hear(changes)
        assert cause in capfd.readouterr().err

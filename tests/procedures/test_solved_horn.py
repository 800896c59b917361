"""A horn's profile in a plan, the cache of solutions, and the solved horn on the simulated range."""

import numpy as np
import pytest
from pytest import approx

from antrange.analysis.horn.solver import solve
from antrange.procedures import _solutions as solutions
from antrange.procedures.plan.file import load_plan, plan_from_dict, plan_to_dict
from antrange.procedures.simulation import range_for
from antrange.records.errors import InputError
from antrange.records.horn import Horn, HornProfile

PROFILE = "z_mm,width_mm,gap_mm\n0,10,1.6\n20,22.5,6\n60,50,40\n"
PLATES = HornProfile((0, 0.02, 0.06), (0.01, 0.0225, 0.05), (0.0016, 0.006, 0.04))
BAND_HZ = np.linspace(3e9, 6e9, 31)


def plan_with(folder, profile=PROFILE, more="", encoding="utf-8"):
    (folder / "profile.csv").write_text(profile, encoding=encoding)
    (folder / "plan.toml").write_text(f'[horn]\nprofile = "profile.csv"\n{more}')
    return load_plan(folder / "plan.toml")


@pytest.mark.parametrize(
    "profile",
    [
        PROFILE,
        PROFILE.replace("_mm", "").replace("gap", "gap\n[mm],[mm],[mm]"),
        "z,width,gap\n0,0.01,0.0016\n0.02,0.0225,0.006\n0.06,0.05,0.04",
        'My horn\n\n"Gap (mm)";"Z [cm]";"Width / mm";note\n1,6;0;10;feed\n6;2;22,5;\n40;6;50;mouth\n;;;\n',
        "# z (mm)  width (mm)  gap (mm)\n 0  10  1.6\n# the bend\n20 22.5 6\n60 50 40 # mouth\n",
        "z\twidth\tgap\n0 mm\t1 cm\t1.6 mm\n2 cm\t22.5 mm\t6 mm\n6 cm\t5 cm\t4 cm\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_profile_reads_however_it_was_saved(tmp_path, profile, encoding):
    horn = plan_with(tmp_path, profile, encoding=encoding).horn
    assert horn.plates == PLATES
    assert horn.shape == Horn(0.05, 0.04, 0.01, 0.0016, 0.06)


@pytest.mark.parametrize(
    ("profile", "more", "reason"),
    [
        (PROFILE.replace("_mm", ""), "", "line 2: 10 with no unit is 10 m"),
        (PROFILE.replace("22.5", "22,5"), "", "line 3: it has 4 values under 3 headings"),
        (PROFILE.replace("22.5", "wide"), "", "line 3: Cannot read"),
        (PROFILE.replace("gap", "half_gap"), "", "the whole gap"),
        (PROFILE.replace("60,", "10,"), "", "Point 3 .* z rising"),
        ("0,10,1.6\n60,50,40\n", "", "no headings"),
        (PROFILE, 'length = "70 mm"', "remove length"),
    ],
)
def test_a_bad_profile_is_refused_with_its_cause(tmp_path, profile, more, reason):
    with pytest.raises(InputError, match=reason):
        plan_with(tmp_path, profile, more)


def test_a_stored_plan_does_not_need_the_profile_file(tmp_path):
    stored = plan_to_dict(plan_with(tmp_path))
    (tmp_path / "profile.csv").unlink()
    assert plan_from_dict(stored).horn.plates == PLATES
    with pytest.raises(InputError, match=r"profile\.csv does not exist"):
        load_plan(tmp_path / "plan.toml")


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """Counts the steps that the solver takes with a cache of the test's own."""
    monkeypatch.setenv("ANTRANGE_CACHE", str(tmp_path / "cache"))

    def count(*arguments):
        taken = []
        solution = solutions.solved(*arguments, progress=lambda *each: taken.append(each))
        assert solution.reflection(6e9) == approx(
            solve(arguments[0], 6e9, *arguments[2:]).reflection(6e9), abs=1e-4
        )
        return len(taken)

    return count


def test_only_the_same_horn_feed_and_frequencies_come_from_the_cache(steps):
    cases = [
        (PLATES, BAND_HZ),
        (PLATES, [3e9, 6e9]),
        (PLATES, [3e9, 6e9], 75.0),
        (PLATES.flat_horn, [3e9, 6e9]),
    ]
    assert all(steps(*case) for case in cases)
    assert not any(steps(*case) for case in cases)


def test_cached_cuts_are_those_of_their_own_plane_angles_and_horn(steps):
    band_hz = np.linspace(3e9, 6e9, 101)
    for horn in (PLATES, PLATES.flat_horn):
        direct = solve(horn, band_hz)
        for plane, angle_deg in [("E", 20), ("H", 20), ("H", 50)] * 2:
            cut = solutions.solved(horn, band_hz).cut(plane, angle_deg, band_hz)
            assert cut == approx(direct.cut(plane, angle_deg, band_hz), abs=1e-5)


def test_a_damaged_or_unusable_cache_costs_only_time(steps, tmp_path, monkeypatch):
    steps(PLATES, 6e9)
    (path,) = (tmp_path / "cache").iterdir()
    path.write_bytes(path.read_bytes()[:-40] + bytes(40))
    assert [steps(PLATES, 6e9), steps(PLATES, 6e9)] == [1, 0]
    monkeypatch.setenv("ANTRANGE_CACHE", str(path / "under a file"))
    assert [steps(PLATES, 6e9), steps(PLATES, 6e9)] == [1, 1]


def test_a_full_cache_drops_its_own_files_and_no_others(steps, tmp_path, monkeypatch):
    steps(PLATES, 6e9)
    (tmp_path / "cache" / "horn-mine.npz").write_text("a user's file")
    monkeypatch.setattr(solutions, "_MOST_BYTES", 0)
    steps(PLATES, 6e9, 60.0)
    assert [path.name for path in (tmp_path / "cache").iterdir()] == ["horn-mine.npz"]


@pytest.mark.parametrize(("plane", "phi_deg"), [("E", 90), ("H", 0), ("phi=45", 45), ("phi=135", 135)])
def test_the_solved_antenna_radiates_the_solvers_co_polar_field(tmp_path, plane, phi_deg):
    plan = plan_with(tmp_path, more="[swr]\nstart = 3e9\nstop = 6e9\npoints = 31")
    antenna, frequency_hz = range_for(plan, antenna="solved").antenna, np.array([4.321e9, 6e9])
    solution, (theta, phi) = solve(PLATES, frequency_hz), np.radians([-127.3, phi_deg])
    outward = np.array([np.cos(phi), np.sin(phi), 0])
    theta_unit, phi_unit = outward * np.cos(theta) - [0, 0, np.sin(theta)], np.cross([0, 0, 1], outward)
    field = solution.far_field(outward * np.sin(theta) + [0, 0, np.cos(theta)], frequency_hz)
    reflection = solution.reflection(frequency_hz)
    expected = (
        field @ (theta_unit * np.sin(phi) + phi_unit * np.cos(phi)) / np.sqrt(1 - np.abs(reflection) ** 2)
    )
    assert antenna.field(plane, np.array([-127.3]), frequency_hz) == approx(expected, abs=2e-3)
    assert antenna.reflection(frequency_hz) == approx(reflection, abs=1e-4)

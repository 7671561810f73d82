import pytest

from console.errors import InputError
from console.files import Scale
from console.plan.profile_files import load_profile, usabc_dst

SCALE = Scale(it_a=6.5, cells_in_series=6)


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "profile.csv"
    path.write_bytes(text.encode(encoding))
    return load_profile(path, SCALE)


def test_the_usabc_stress_test_lasts_360_s_and_averages_an_eighth_of_its_peak():
    profile = usabc_dst()
    assert len(profile) == 20
    assert sum(seconds for seconds, _ in profile) == 360
    assert sum(seconds * share for seconds, share in profile) / 360 == pytest.approx(-0.125)
    assert profile[14] == (8, -1.0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Duration / s,Current / A\n30,-13\n10,3.25\n60,0\n",
        "DURATION (S);CURRENT [A]\r\n30;-13\r\n10;3,25\r\n60;0\r\n",
        "sep=;\nCity, 25 °C;;\n2026-11-02;;\n;;\nStep;Duration in s;Current (It)\n1;30;-2\n;;\n2;10;0,5\n3;60;0\n",
        "current_mA\tduration_s\tremark\n-13000\t30\tgo\n3250\t10\tbrake\n0\t60\t\n",
        'Duration,Current\n0.5 min,-2 It\n10 s,"3,25 A"\n1 min,0\n',
        "City cycle\n30 s, -2 It\n10 s, 0.5 It\n1 min, 0 A",
        "Duration,Current\ns,A\n30,-13\n# braking\n10,3.25\n60,0\n",
        "Time / s,Current / A\n30,-13\n10,3.25\n60,0\n",
        "Time / s,Duration / s,Current / A\n0,30,-13\n30,10,3.25\n40,60,0\n",
        "Duration / s;Current / A\n30,0;-13,000\n10,0;3,250\n60,0;0,000\n",
    ],
)
def test_a_profile_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    segments = read(tmp_path, text, encoding)
    assert [(at.duration_s, at.current_a, at.power_w) for at in segments] == [
        (30, -13, None),
        (10, 3.25, None),
        (60, 0, None),
    ]


def test_a_profile_may_be_of_powers(tmp_path):
    assert [at.power_w for at in read(tmp_path, "Duration / s,Power / kW\n30,-1.5\n10,0\n")] == [-1500, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no columns of durations"),
        ("30,-13\n10,3\n", "no columns of durations"),
        ("Duration / s,Current / A\n", "no rows"),
        ("Duration,Current\n30,-13\n", "line 2.*has no unit"),
        ("Duration / s,Current / A,Power / W\n30,-13,-90\n", "duration, current, power"),
        ("Time / s,Current / A\n10,-13\n20,-3\n30,0\n", "may be clock times"),
        ("Duration / s,Current / A\n30,13\n10,-3\n", "minus sign"),
        ("Duration / s,Current / A\n30,-13,5\n", "line 2.*more cells"),
        ("Duration / s,Current / A\n30,-13\n\n10,\n", "line 4.*no current"),
        ("Duration / s,Current / A\n30,-13\n1,-2\n", r"line 3.*at least 1\.5 s"),
        ("Duration / s;Power / W\n30;-1,500\n", "-1500 or -1.5"),
        ("Duration / s;Power / W\n30;-1.500\n10;2,5\n", "thousands separators"),
        ("Duration / s,Current / A\n#N/A,-13\n10,-3\n", "line 2.*#N/A"),
        ("30 s,-13 V\n10 s,-3 A\n", "line 1.*is a voltage"),
        ("Duration / s,Current / A\n30,-13\n10,-3 W\n", "line 3.*is a power"),
        pytest.param("Duration / s,Current / A\n" + "2,-1\n" * 10_001, "limit of 10000 rows", id="rows"),
        pytest.param("2,-1\n" * 200_001, "limit of 1 MB", id="bytes"),
    ],
)
def test_a_doubtful_profile_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"(?s)profile\.csv.*{cause}"):
        read(tmp_path, text)

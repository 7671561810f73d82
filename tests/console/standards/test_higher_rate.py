"""IEC 63057 allows an overcharge at any current from 1/3 It to the declared maximum."""

import pytest

from console.ends.electrical import source_current_cut
from console.evaluation import evaluate
from console.records.record import Sample
from instruments.roles import Signal
from tests.console.running import lithium, run_procedure, with_signal


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """At 10 A, of a 30 Ah battery whose declared maximum is 30 A."""
    return run_procedure(tmp_path_factory.mktemp("run"), "63057/7.1.6", lithium(), interval_s=60)


def at(ran, current_a):
    return evaluate(with_signal(ran.record, ran.visit("Overcharge"), Signal.CURRENT, lambda a: a * current_a / 10))


@pytest.mark.parametrize("current_a", [10, 15, 30])
def test_any_allowed_current_passes_with_no_option(ran, current_a):
    assert at(ran, current_a).verdict == "pass"


def test_more_than_the_declared_maximum_is_for_a_reviewer(ran):
    (deviation,) = at(ran, 31).deviations
    assert deviation.acceptable


def test_less_than_a_third_of_it_is_a_milder_abuse(ran):
    (deviation,) = at(ran, 9.5).deviations
    assert not deviation.acceptable


def test_a_protection_that_limits_a_higher_current_is_seen():
    detect = source_current_cut(10, None, 0.005, 30)
    found = [detect(Sample(float(t_s), 1, 14.0, 30.0 if t_s < 10 else 15.0)) for t_s in range(20)]
    assert not any(found[:10])
    assert found[-1]

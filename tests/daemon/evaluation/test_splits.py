from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gestured.daemon.evaluation.plan import Plan, Split
from gestured.daemon.evaluation.splits import make_folds
from gestured.models.papers.learning.cutting import cut
from gestured.protocol.errors import GesturedError
from gestured.protocol.recording import Prompt
from gestured.protocol.samples import Gap
from tests.models.papers.takes import make_take

PEOPLE = [make_take(person=p, wearing=w) for p in ("ann", "bo") for w in ("1", "2")]


def numbered(take, first=0):
    """Each sample is its own row's number."""
    return replace(take, emg=np.arange(first, first + len(take.emg), dtype=np.float32)[:, None])


def rows(takes):
    return [int(row) for take in takes for row in take.emg[:, 0]]


@given(st.integers(2, 4), st.integers(0, 3))
def test_each_row_is_tested_once_and_never_trained_on_in_that_fold(count, more):
    take = numbered(make_take(repetitions=count + more))
    rest = replace(numbered(take, len(take.emg)), prompts=[Prompt(0, len(take.emg), "rest")])
    folds, everything = make_folds([take, rest], Plan(folds=count)), rows([take, rest])
    assert sorted(rows(part for fold in folds for part in fold.test)) == everything
    for fold in folds:
        assert sorted(rows(fold.train + fold.test)) == everything
        for side in (fold.train, fold.test):
            held = [p for part in side for p in part.prompts if p.gesture != "rest"]
            assert {(p.gesture, p.stop - p.start) for p in held} == {("fist", 250), ("open", 250)}


def test_a_recordings_own_repetition_numbers_hold():
    take = make_take(["fist"], 4)
    prompts = [replace(p, repetition=i // 2 % 2) for i, p in enumerate(take.prompts)]
    first, _ = make_folds([numbered(replace(take, prompts=prompts))], Plan())
    assert [part.emg[0, 0] for part in first.test] == [0, 1000]


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (Plan(Split.PERSON), [("bo1 bo2", "ann1 ann2"), ("ann1 ann2", "bo1 bo2")]),
        (Plan(Split.WEARING, first=1), [("ann2", "ann1"), ("bo2", "bo1")]),
        (Plan(Split.WEARING, first=1, pooled=True), [("ann2 bo2", "ann1 bo1")]),
    ],
)
def test_people_and_wearings_are_held_out_whole(plan, expected):
    def names(takes):
        return " ".join(take.person + take.wearing for take in takes)

    assert [(names(f.train), names(f.test)) for f in make_folds(PEOPLE, plan)] == expected


@pytest.mark.parametrize(
    ("takes", "plan", "phrase"),
    [
        ([make_take(repetitions=1)], Plan(), "Record more"),
        ([make_take()], Plan(folds=4), "Give --folds 3"),
        (PEOPLE[:2], Plan(Split.PERSON), "2 people"),
        (PEOPLE[:1], Plan(Split.WEARING), "2 wearings"),
        ([replace(make_take(), prompts=[])], Plan(), "no labelled gesture"),
    ],
)
def test_a_split_that_the_data_cannot_give_is_refused(takes, plan, phrase):
    with pytest.raises(GesturedError, match=phrase):
        make_folds(takes, plan)


def test_a_cut_keeps_the_imu_aligned_past_lost_samples():
    take = replace(make_take(), breaks=[(50, Gap(10)), (300, Gap(4))])
    part = cut(take, 200, 400)
    assert (part.imu.samples == take.imu.samples[105:207]).all()
    assert part.imu.times[0] == pytest.approx(0)
    assert (part.breaks, part.prompts) == ([(100, Gap(4))], [Prompt(0, 200, "fist")])

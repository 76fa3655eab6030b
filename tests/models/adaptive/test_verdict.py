from itertools import groupby

from hypothesis import given
from hypothesis import strategies as st

from gestured.models.adaptive.verdict import END, Verdict

REST, FIST, OPEN = [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]
belief = st.lists(st.floats(1e-3, 1), min_size=3, max_size=3).map(
    lambda weights: [w**4 / sum(v**4 for v in weights) for w in weights]
)
beliefs = st.lists(st.tuples(belief, st.integers(1, 25)), max_size=12).map(
    lambda runs: [each for each, length in runs for _ in range(length)]
)
sensitivities = st.floats(0, 1)


def decide(stream, sensitivity=0.5):
    verdict = Verdict()
    verdict.set_sensitivity(sensitivity)
    return [verdict.update(each) for each in stream]


def changes(stream, sensitivity=0.5):
    return [on for on, _ in groupby(decide(stream, sensitivity))]


@given(beliefs, sensitivities)
def test_no_gesture_outlasts_rest(stream, sensitivity):
    assert decide(stream + [REST] * END, sensitivity)[-1] == 0


@given(beliefs, sensitivities)
def test_a_gesture_starts_only_while_it_is_more_likely_than_not(stream, sensitivity):
    decided = decide(stream, sensitivity)
    for before, on, each in zip([0, *decided], decided, stream, strict=False):
        assert on in (0, before) or each[on] > 0.5


@given(beliefs, sensitivities)
def test_a_sure_gesture_starts_whatever_came_before(stream, sensitivity):
    assert decide(stream + [FIST] * 40, sensitivity)[-1] == 1


@given(beliefs, sensitivities, sensitivities)
def test_more_caution_never_starts_sooner(stream, one, other):
    def first(sensitivity):
        return next((i for i, on in enumerate(decide(stream, sensitivity)) if on), len(stream))

    assert first(min(one, other)) >= first(max(one, other))


def test_a_flicker_neither_ends_a_gesture_nor_starts_another():
    assert changes([FIST] * 20 + [OPEN] * 2 + [FIST] * 5 + [REST] * 2 + [FIST] * 9) == [0, 1]


def test_a_direct_change_is_followed_without_a_gap():
    assert changes([FIST] * 20 + [OPEN] * 20 + [REST] * 20) == [0, 1, 2, 0]


def test_even_odds_are_no_gesture():
    assert changes([[0.0, 0.5, 0.5]] * 500, sensitivity=1) == [0]

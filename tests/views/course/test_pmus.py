"""The exercises of lesson 5."""

import pytest

import sewb


@pytest.mark.parametrize(
    ("exercise", "right", "wrong"),
    [
        ("5a", [2, 7], [[1], [2, 7, 8]]),
        ("5b", [2, 3, 4, 7], [[2, 7], [1, 2, 3, 4, 7]]),
    ],
)
def test_exercises_tell_right_from_wrong(exercise, right, wrong):
    assert sewb.check_answer(exercise, right).correct and not sewb.check_answer(exercise, None).correct
    for answer in wrong:
        feedback = sewb.check_answer(exercise, answer)
        assert not feedback.correct and "Hint: " in feedback.text

"""The exercises of lesson 4."""

import pytest

import sewb


@pytest.mark.parametrize(
    ("exercise", "right", "wrong"),
    [
        ("4a", 0.972, [0.9, 0.99, "high"]),
        ("4b", [5, 4], [[4], [4, 5, 6, 7]]),
    ],
)
def test_exercises_tell_right_from_wrong(exercise, right, wrong):
    assert sewb.check_answer(exercise, right).correct and not sewb.check_answer(exercise, None).correct
    for answer in wrong:
        feedback = sewb.check_answer(exercise, answer)
        assert not feedback.correct and "Hint: " in feedback.text

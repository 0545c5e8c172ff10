"""The exercises of lesson 1."""

import pytest

import sewb


@pytest.mark.parametrize(
    ("exercise", "right", "wrong"),
    [
        ("1a", 3, [2, "many"]),
        ("1b", "P3-5 P2-4", ["P2-4", "P2-4 P3-5 P4-5", "P9"]),
    ],
)
def test_exercises_tell_right_from_wrong(exercise, right, wrong):
    assert sewb.check_answer(exercise, right).correct and not sewb.check_answer(exercise, None).correct
    for answer in wrong:
        feedback = sewb.check_answer(exercise, answer)
        assert not feedback.correct and "Hint: " in feedback.text

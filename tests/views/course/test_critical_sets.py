"""The exercises of lesson 2."""

import pytest

import sewb


@pytest.mark.parametrize(
    ("exercise", "right", "wrong"),
    [
        ("2a", "P7-8 P2-4", ["P2-4", "P2-4 P7-8 P1-2"]),
        ("2b", "P2", ["P4-2", "P1", ""]),
    ],
)
def test_exercises_tell_right_from_wrong(exercise, right, wrong):
    assert sewb.check_answer(exercise, right).correct and not sewb.check_answer(exercise, None).correct
    for answer in wrong:
        feedback = sewb.check_answer(exercise, answer)
        assert not feedback.correct and "Hint: " in feedback.text

"""The exercises of lesson 3."""

import pytest

import sewb


@pytest.mark.parametrize(
    ("exercise", "right", "wrong"),
    [
        ("3a", [7], [[], [7, 4], [99]]),
        (
            "3b",
            "P2 P2-1 P2-4 P3 P3-2 P3-5 P6 P6-7 P7 P7-5 P8 P8-7",
            ["P1", "school8", "P1 P2 P3 P4 P5 P6 P7 P8 P8-7 P1-2 P4-5 P6-7"],
        ),
    ],
)
def test_exercises_tell_right_from_wrong(exercise, right, wrong):
    assert sewb.check_answer(exercise, right).correct and not sewb.check_answer(exercise, None).correct
    for answer in wrong:
        feedback = sewb.check_answer(exercise, answer)
        assert not feedback.correct and "Hint: " in feedback.text

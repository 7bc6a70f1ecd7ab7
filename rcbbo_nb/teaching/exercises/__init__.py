"""The exercises: their cases and trials, and how a student's answer is tried on them."""

from ._grading import Case, Feedback, grade

__all__ = ["Case", "Feedback", "grade"]

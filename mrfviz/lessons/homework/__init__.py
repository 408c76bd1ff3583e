"""Homework that marks itself: a roster, each student's questions and page, and the marks."""

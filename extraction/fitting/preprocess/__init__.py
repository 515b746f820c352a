"""Curves joined, sorted and turned so that forward bias is positive."""

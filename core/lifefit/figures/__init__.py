"""Plots, first as plain shapes, which matplotlib or the terminal then draws."""

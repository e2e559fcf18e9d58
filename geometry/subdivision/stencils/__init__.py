"""Stencils that the schemes share, such as creases and limits, and ways to tabulate them."""

"""Wavefront OBJ's free-form curves and surfaces."""

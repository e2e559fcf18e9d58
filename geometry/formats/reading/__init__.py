"""What the readers of trimmed faces share: STEP, IGES and free-form OBJ."""

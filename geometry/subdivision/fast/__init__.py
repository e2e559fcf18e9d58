"""The quicker ways to apply a scheme."""

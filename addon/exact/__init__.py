"""The exact body that an object shows."""

"""Tests. `geometry` runs on the checkout, `addon` on the installed zip."""

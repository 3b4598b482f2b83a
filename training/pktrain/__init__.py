"""Trains porekeeper's built-in basecalling models on one CPU core."""

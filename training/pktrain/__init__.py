"""Trains porekeeper's basecalling models."""

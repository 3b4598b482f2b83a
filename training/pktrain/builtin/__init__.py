"""The recipe for the built-in models, which makes up for scarce open data by simulation."""

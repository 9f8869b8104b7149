"""Makes the benchmark's input files from public packages and models."""

"""The Python API, with one file per question. A question is written once for all models."""

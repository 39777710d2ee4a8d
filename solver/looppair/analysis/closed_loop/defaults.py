"""What tuning assumes unless it is told otherwise. `--help` shows this, so nothing is imported here."""

USUAL_PEAK = 2.0
HIGHEST_PEAK = 10.0

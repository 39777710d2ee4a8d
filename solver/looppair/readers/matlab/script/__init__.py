"""MATLAB and Octave scripts, which are read and never run. docs/matlab.md gives the subset that is followed."""

"""MATLAB's and Octave's saved files, scripts and printouts, pasted matrices, and Modelica's linearised models."""

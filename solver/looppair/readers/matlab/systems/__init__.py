"""MATLAB's ss, tf and zpk models, whether a script builds them or a file stores them."""

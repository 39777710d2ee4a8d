"""Every numerical tolerance of the criterion and the search, each with its reason."""

POSITIVE_RGA = 1e-10
"""A relative gain must exceed this to be paired; smaller ones cannot be told from a rounded zero."""

TIE = 1e-9
"""Figures this close, relatively, are equal: rounding must not decide between symmetric pairings."""

ZERO_VI = 1e-20
"""A VI below this is the square of rounding noise, and ties with zero."""

SINGULAR = 1e-12
"""A balanced block whose singular values span more than this has at most four good digits left."""

CANCELLED = 1e-13
"""A value this small beside the largest term behind it, some 500 roundings, is zero within rounding."""

ZERO_MEAN = 1e-11
"""An expected gain this small beside the gains it averages is zero within their rounding errors."""

TRUSTED_PIVOT = 1e-10
"""The trees do not pivot, so they ignore a scenario whose pivot is this small beside the terms behind it."""

GAIN_ERROR = 3e-5
"""The relative error that the bounds allow for in a trusted gain: some 30 roundings at TRUSTED_PIVOT."""

DEFINITE = 1e-9
"""The margin by which a certificate must hold, so that rounding cannot have produced it."""

TOTAL_PROBABILITY = 1e-6
"""Explicit scenario probabilities may miss a total of one by this, as typed decimals do."""

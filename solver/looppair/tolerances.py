"""Every numerical tolerance of the criterion and the search, each with its reason."""

POSITIVE_RGA = 1e-10
"""A relative gain must exceed this to be paired; smaller ones cannot be told from a rounded zero."""

TIE = 1e-9
"""Figures this close, relatively, are equal: rounding must not decide between symmetric pairings."""

ZERO_VI = 1e-20
"""A VI below this is the square of rounding noise, and ties with zero."""

SINGULAR = 1e-12
"""A balanced block whose singular values span more than this has at most four good digits left."""

CANCELLED = 4e-14
"""A value this small beside the largest term behind it, some 200 roundings, is zero within rounding."""

ZERO_MEAN = 1e-11
"""An expected gain this small beside the gains it averages is zero within their rounding errors."""

TRUSTED_PIVOT = 1e-7
"""The trees do not pivot, so they ignore any scenario whose pivot has cancelled further than this."""

SMALLEST_TERM = 1e-4
"""In the trees every entry counts as this large beside its matrix, since noise reaches it from the others."""

GAIN_ERROR = 1e-6
"""The relative error allowed for in a trusted gain: a thousand times what TRUSTED_PIVOT implies."""

DEFINITE = 1e-9
"""The margin by which a certificate must hold, so that rounding cannot have produced it."""

TOTAL_PROBABILITY = 1e-6
"""Explicit scenario probabilities may miss a total of one by this, as typed decimals do."""

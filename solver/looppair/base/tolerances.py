"""Every numerical tolerance of the criterion and the search, each with its reason."""

POSITIVE_RGA = 1e-10
"""A relative gain must exceed this to be paired; smaller ones cannot be told from a rounded zero."""

TIE = 1e-9
"""Figures this close, relatively, are equal: rounding must not decide between symmetric pairings."""

ZERO_VI = 1e-20
"""A VI below this is the square of rounding noise, and ties with zero."""

SINGULAR = 1e-12
"""A balanced block whose singular values span more than this has at most four good digits left."""

SAFE_CONDITION = 1e10
"""Below this condition number, rounding cannot change the sign of a determinant. Above, it is found exactly."""

CANCELLED = 1e-13
"""A value this small beside the largest term behind it, some 500 roundings, is zero within rounding."""

ZERO_MEAN = 1e-11
"""An expected gain this small beside the gains it averages is zero within their rounding errors."""

TRUSTED_PIVOT = 1e-10
"""The trees do not pivot, so they ignore a scenario whose pivot is this small beside the terms behind it."""

GAIN_ERROR = 3e-5
"""The relative error that the bounds allow for in a trusted gain: some 30 roundings at TRUSTED_PIVOT."""

ROUGH_CANCELLATION = 1e9
"""Scenario tables call a minor rough if it cancelled by more than this, as the scorer then has few of its digits."""

ROUGH_ERROR = 0.1
"""What they allow for in a gain from rough minors: three times 30 roundings at CANCELLED."""

TABLED_MINOR = 1e-28
"""Their minors are good to 1e-30 of the product of the rows' sums. One below this share of that is unknown."""

DEFINITE = 1e-9
"""The margin by which a certificate must hold, so that rounding cannot have produced it."""

TOTAL_PROBABILITY = 1e-6
"""Explicit scenario probabilities may miss a total of one by this, as typed decimals do."""

RADIUS_GAP = 1e-7
"""A tolerated gain error is exact if its bounds are this close, relatively. They cannot be made to meet."""

RADIUS_ROUNDING = 1e-13
"""Taken off a lower bound on a tolerated gain error: rounding acts as a further error in the gains, well below this."""

LEAST_ERROR = 1e-12
"""The least uncertainty that can be asked for. A minor whose sign rounding can turn has a smaller radius."""

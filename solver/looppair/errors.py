"""What looppair raises and warns with."""


class InputError(ValueError):
    """A plant, file or option that cannot be used. The message names the cause and the mend."""


class InputWarning(UserWarning):
    """Something assumed while reading a plant, which its owner should check."""

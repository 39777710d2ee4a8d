"""`looppair instances`."""

from looppair.readers.instances import Catalogue, catalogue


def instances() -> Catalogue:
    """List the bundled plants, which every command takes by name."""
    return catalogue()

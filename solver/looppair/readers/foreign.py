"""What to do with a file that holds no linear model. Each piece of advice leads to a recipe in the manual."""


def _recipe(title: str) -> str:
    return f'See "{title}" in the manual, docs/recipes.md.'


LINEARISE = f"Linearise it at a few operating points, and save the models. {_recipe('A nonlinear model')}"
FIT = f"Fit a gain, a time constant and a delay to each step test, and save those. {_recipe('Logged step tests')}"
BY_ELEMENT = (
    "look like the elements of one plant, each at several operating points. Save them as one table, with a row for "
    "each point and columns such as K11, T11 and L11."
)

"""The benchmark runner, the methods and suites that it runs, and the measures of a front's quality."""

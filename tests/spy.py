"""Which route the code took."""


def spy_on(monkeypatch, owner, *names):
    """The names of the functions that get called, in order."""

    def noting(name, function):
        return lambda *arguments: calls.append(name) or function(*arguments)

    calls = []
    for name in names:
        monkeypatch.setattr(owner, name, noting(name, getattr(owner, name)))
    return calls

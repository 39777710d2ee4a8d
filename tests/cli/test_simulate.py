def test_pairings_side_by_side(cli):
    arguments = ("simulate", "shell-2x2", "--pairing", "1,2", "--pairing", "u2,u1")
    document = cli(*arguments, "--json").json
    assert (document["format_version"], document["kind"], document["best"]) == (1, "simulate", [1, 2])
    assert [(run["stable"], run["iae"] is None) for run in document["runs"]] == [(True, False), (False, True)]
    assert "Nyquist" in cli(*arguments, "--details").out


def test_opening_a_loop(cli):
    run = cli(
        "simulate",
        "wood-berry",
        "--pairing",
        "1,2",
        "--open",
        "2",
        "--open-at",
        100,
        "--steps",
        "1,-2",
        "--json",
    )
    assert (run.json["options"]["open_loops"], run.json["runs"][0]["stable_after_opening"]) == ([2], True)


def test_bad_steps(cli):
    run = cli("simulate", "wood-berry", "--pairing", "1,2", "--steps", "a")
    assert run.status == 2
    assert "--steps takes numbers" in run.err

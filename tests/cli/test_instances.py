def test_instances_are_listed_with_sources_and_fronts(cli, published):
    document = cli("instances", "--json").json
    assert (document["format_version"], document["kind"]) == (1, "instances")
    by_name = {instance["name"]: instance for instance in document["instances"]}
    known = published["tennessee-eastman"]
    assert by_name["tennessee-eastman"]["source"] == known["source"]
    fronts = (by_name["tennessee-eastman"]["front"], known["computed"]["front"])
    assert [point["pairing"] for point in fronts[0]] == [point["pairing"] for point in fronts[1]]
    listing = cli("instances").out
    assert all(name in listing for name in by_name)
    assert [name for name, instance in by_name.items() if instance["cost"]] == ["column-a", "self-optimising"]

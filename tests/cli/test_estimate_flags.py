import sewb


def test_bad_data_is_removed_and_the_method_chosen(run, tmp_path):
    path = tmp_path / "readings.csv"
    sewb.simulate("ieee14", "gram14", errors={"P6-13": 40}).to_frame().to_csv(path, index=False)
    status, result, _ = run("estimate", "ieee14", path, "--remove-bad-data", "--method", "lav", "--json")
    assert (status, result["removed"], result["method"], result["unused"]) == (0, ["P6-13"], "lav", [])
    assert list(result["flows"][0]) == ["from", "to", "circuit", "p_from", "p_to", "q_from", "q_to"]
    assert list(result["injections"]["3"]) == ["p", "q"]


def test_pseudo_measurements_are_added_only_on_request(run):
    command = ("estimate", "ieee14", "P1-2 P2-3 P4", "--simulate", "--json")
    assert not run(*command)[1]["observable"]
    result = run(*command, "--pseudo")[1]
    assert result["observable"] and "P7(pseudo)" in result["pseudo"]

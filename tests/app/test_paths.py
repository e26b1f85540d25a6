def test_a_name_that_no_file_can_have_is_bad_input(nearwatt):
    code, out, err = nearwatt("trade", "x" * 5000, "--json")
    assert (code, out) == (2, "") and "xxx" in err


def test_a_file_in_the_way_of_the_output_is_named(nearwatt, tmp_path):
    (tmp_path / "meter.csv").write_text("Zeit;kWh\n13.01.2025 00:00;1\n13.01.2025 01:00;2\n")
    code, _, err = nearwatt("import", tmp_path / "meter.csv", "--out", tmp_path / "meter.csv" / "plan.json")
    assert code == 2 and "meter.csv” cannot be written, because a file or folder of that name is in the way" in err

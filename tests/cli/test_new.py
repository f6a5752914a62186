"""A copy of a bundled study brings its data files, and replaces nothing."""


def test_data_files_are_copied(cli, folder):
    for name in ("one", "two"):
        assert cli("new", f"mine/{name}.toml", "--from=aircraft").status == 0
    assert len([*(folder / "mine/data").iterdir()]) == 5
    assert cli("evaluate", "mine/two.toml").status == 0


def test_an_edited_data_file_is_kept(cli, folder):
    cli("new", "one.toml", "--from=sustainment")
    records = folder / "data/navigation-fleet.csv"
    records.write_text("mine")
    finished = cli("new", "two.toml", "--from=sustainment")
    assert finished.status == 2
    assert "already exists with other contents" in finished.err
    assert records.read_text() == "mine"
    assert not (folder / "two.toml").exists()

import pytest


def test_a_paper_runs_on_the_bundled_data_and_says_what_it_lacks(cli, tmp_path):
    done = cli("replicate", "crouzet-oh", "--quick", "--json", "--out", tmp_path / "out")
    assert done.status == 0
    *ran, skipped = done.json["sections"]
    assert "dtfp" in skipped["missing"] and "dsgelang data --download" in skipped["missing"]
    assert not any(section["missing"] for section in ran)

    tables = {name: table["rows"] for section in ran for name, table in section["comparisons"].items()}
    shares = tables["crouzet_oh_table_2_model"] + tables["crouzet_oh_table_3_model"]
    assert [row["verdict"] for row in shares] == ["matches"] * 45
    [psi] = (row for row in tables["crouzet_oh_table_1"] if row["paper"] == "7.457")
    assert psi["verdict"] == "differs" and psi["ours"] == pytest.approx([1.5436], abs=1e-4) and psi["why"]
    assert sum(done.json["verdicts"].values()) == sum(map(len, tables.values()))

    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"report.html", "verdicts.csv", "crouzet_oh_table_1.tex", "crouzet_oh_figure_17.pdf"} <= written
    again = cli("replicate", "crouzet-oh", "--quick", "--out", tmp_path / "out")
    assert again.status == 2 and "already holds results" in again.err


def test_the_users_data_replace_the_bundled_data(cli, tmp_path):
    rows = [f"{1990 + t // 4}Q{t % 4 + 1},{100 + t + t % 7}" for t in range(40)]
    (tmp_path / "us_quarterly.csv").write_text("\n".join(["date,GDPC1", *rows]))
    done = cli("replicate", "benati_lubik", "--quick", "--data-dir", tmp_path)
    said = " ".join(done.out.split())
    assert done.status == 0
    assert "Balke and Gordon" in said and "GDPPOT" in said and "Matches: 0; differs: 0" in said


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["smets-wouters"], "benati-lubik"), (["--data-dir", "nowhere"], "not a folder"), (["--data-dir", "."], "2000Q1")],
)
def test_bad_input_is_refused_before_the_work(cli, tmp_path, arguments, said):
    (tmp_path / "us_quarterly.csv").write_text("date,GDPC1\n2000Q1,1\n2000Q1,2\n2000Q2,3\n")
    done = cli("replicate", *arguments, "--out", "out")
    assert done.status == 2 and said in done.err
    assert not (tmp_path / "out").exists()

import pytest

from dudenoise._files.matrix import read_matrix


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "0.9,0.1\n0.25,0.75\n",
        "0,9;0,1\r\n\r\n0,25;0,75\r\n;\r\n",
        '"0,9","0,1"\n"0,25","0,75"',
        "sep=;\nweiß;schwarz\n0,9;0,1;\n0,25;0,75;\n",
        "Measured in 2020\n\n,white,black\nwhite,90%,10%\nblack,25%,75%\n",
        ",0,1\n0,0.9,0.1\n1,0.25,0.75\n",
        "0,1\n0.9,0.1\n0.25,0.75\n",
        "# from savetxt\n9.0e-01 1.0e-01\n2.5e-01  7.5e-01\n",
        "0,9\t0,1\r0,25\t0,75\r",
        " .9, .1\n1/4, 3/4\n",
    ],
)
def test_reads_a_matrix_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "m.csv").write_bytes(text.encode(encoding))
    assert read_matrix(tmp_path / "m.csv").tolist() == [[0.9, 0.1], [0.25, 0.75]]


@pytest.mark.parametrize("rows", [[[0, 1], [1, 0]], [[1, 0], [0.5, 0.5]], [[0, 1, 0], [1, 0, 0]]])
def test_zeros_and_ones_are_not_taken_for_headings(tmp_path, rows):
    (tmp_path / "m.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    assert read_matrix(tmp_path / "m.csv").tolist() == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("#DIV/0!,0.1\n0.2,0.8\n", "line 1 holds '#DIV/0!'"),
        ("a,b\n", "no row of numbers"),
        ("0.9,0.1\n\n0.2,O.8\n", "line 3 holds 'O.8'"),
        ("0.9,0.1\n0.2,0.3,0.5\n", "line 2 has 3 numbers"),
    ],
)
def test_a_mistake_is_located(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(ValueError, match=f"m.csv: .*{message}"):
        read_matrix(tmp_path / "m.csv")

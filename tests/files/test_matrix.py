import pytest

from dudenoise._files.matrix import read_matrix


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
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
        "0.9,0.1\n\x1f\n0.25,0.75\n",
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
        ("class 1,0.9,0.1\nclass 0,0.2,0.8\n", "its columns have no numbers"),
        ("1,0\n0.9,0.1\n0.2,0.8\n", "its rows have no numbers"),
        (",ink,paper\npaper,0.9,0.1\nink,0.2,0.8\n", "its rows run paper, ink, but"),
    ],
)
def test_a_mistake_is_located(tmp_path, text, message):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(ValueError, match=f"m.csv: .*{message}"):
        read_matrix(tmp_path / "m.csv")


@pytest.mark.parametrize(
    "text",
    [
        ",class 2,class 0,class 1\nclass 2,.9,.1,0\nclass 0,0,.98,.02\nclass 1,.25,0,.75",
        ",2,0,1\n2,.9,.1,0\n0,0,.98,.02\n1,.25,0,.75",
        "A title\ntrue;1;2;3\n3;.1;0;.9\n1;.98;.02;0\n2;0;.75;.25",
        ",c10,c2,c1\nc1,0,.02,.98\nc2,.25,.75,0\nc10,.9,0,.1",
    ],
)
def test_the_numbers_in_the_labels_tell_the_order(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    assert read_matrix(tmp_path / "m.csv").tolist() == [
        [0.98, 0.02, 0],
        [0, 0.75, 0.25],
        [0.1, 0, 0.9],
    ]

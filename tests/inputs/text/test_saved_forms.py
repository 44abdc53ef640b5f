"""However a table was saved, it gives the same chain."""

import bz2
import gzip
import io
import lzma

import pytest

from tdprecision.inputs.text import source

MODELS = ["Größe", "A + B", "None", "A + B", "A + B", "Größe", "null", "None"]
ROWS = [["iter", "loglik", "model"]]
ROWS += [[str(10 * t), f"-{t}.25", model] for t, model in enumerate(MODELS, 1)]


def table(separator=",", end="\n", cell=str):
    return "".join(separator.join(map(cell, row)) + end for row in ROWS)


def decimal_comma(cell):
    return cell.replace(".", ",")


def quoted(cell):
    return f'"{cell}"'


FORMS = {
    "plain": table(),
    "tabs": table("\t"),
    "pipes": table("|"),
    "semicolons": table(";", cell=decimal_comma),
    "tabs and decimal commas": table("\t", cell=decimal_comma),
    "quoted decimal commas": table(cell=lambda cell: quoted(decimal_comma(cell))),
    "spaces and quotes": table("   ", cell=quoted),
    "stray spaces": table(" , ", " \n"),
    "no-break spaces": table(cell=lambda cell: cell + "\xa0"),
    "trailing separators": table(end=",,\n"),
    "CRLF": table(end="\r\n"),
    "CR": table(end="\r"),
    "CRCRLF": table(end="\r\r\n"),
    "no last line end": table()[:-1],
    "Ctrl-Z": table() + "\x1a",
    "blank rows": table(end="\n\n,,\n"),
    "title": "Samples of model\n\n" + table(),
    "padded title": "Run 7,,\n,,\n" + table(),
    "settings above": "seed,1234\nthin,10\n" + table(),
    "Excel's hint": "sep=;\n" + table(";"),
    "comments": "# a, b\n" + table(end='\n# an "open quote\n'),
    "commented header": "# " + table("\t"),
    "code fence": f"```csv\n{table()}```\n",
    "upper-case header": table().replace("model", "MODEL"),
    "decomposed accent": table().replace("ö", "o\u0308", 1),
    "one stray byte": table().encode().replace("ö".encode(), b"\xf6", 1),
    **{
        encoding: table(end="\r\n").encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(table().encode("utf-16")),
    "bzip2": bz2.compress(table().encode()),
    "xz": lzma.compress(table().encode()),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("model", ["model", 3])
@pytest.mark.parametrize("block_bytes", [11, 2**20])
def test_every_form_gives_the_same_chain(read, monkeypatch, form, model, block_bytes):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    assert read(FORMS[form], model=model)[0] == [MODELS]


def test_a_clean_file_has_no_notes_and_assumptions_have(read):
    assert read(FORMS["plain"], model="model")[1] == ""
    assert read(FORMS["no last line end"], model="model")[1] == ""
    assert "Windows-1252" in read(FORMS["cp1252"], model="model")[1]
    assert "blank rows" in read(FORMS["blank rows"], model="model")[1]
    assert "skipped 1 line" in read(FORMS["title"], model="model")[1]


@pytest.mark.parametrize("form", ["plain", "gzip"])
def test_standard_input(read, monkeypatch, form):
    content = FORMS[form] if form == "gzip" else FORMS[form].encode()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read(["-"], model="model")[0] == [MODELS]


def test_separators_and_quotes_inside_quotes(read):
    text = 'note,z\n"a, ""b""","x,y"\n5" disk,w\n"c:\\","x,y"\n'
    assert read(text, model="z")[0] == [["x,y", "w", "x,y"]]
    assert read('"a" "z"\n"1" "say \\"b\\" c" 4\n"2" "d" 5\n', model="z")[0] == [[4, 5]]


@pytest.mark.parametrize(
    ("text", "chain", "note"),
    [
        ("1\n2\n1\n", [1, 2, 1], ""),
        ("z\n1\n2\n1\n", [1, 2, 1], ""),
        ("z,\n1,\n2,\n1,\n", [1, 2, 1], ""),
        ("z\n1,0\n2,0\n1,0\n", [1, 2, 1], ""),
        ("My chain\n\nz\n1\n2\n1\n", [1, 2, 1], "skipped 1 line"),
        ('Model output\n""\nmodel\nA\nB\nA\n', ["A", "B", "A"], "skipped 2 line"),
        ("ncomp\n1\n2\n1\n", [1, 2, 1], "'ncomp' was read as the header"),
        ("A\nB\nA\n", ["A", "B", "A"], ""),
        ("A\n1\nA\n1\n", ["A", "1", "A", "1"], ""),
        ("C\nB\nA\nB\n", ["C", "B", "A", "B"], "'C' occurs only here"),
        ("None\n1\n2\n1\n", ["None", "1", "2", "1"], "occurs only here"),
        ("model\nA\nB\nA\n", ["A", "B", "A"], ""),
        ("best_model\nA\nB\nA\n", ["A", "B", "A"], "read as the header"),
        ("model3\nmodel1\nmodel1\n", ["model3", "model1", "model1"], "occurs only here"),
        ("z\nx\nz\ny\n", ["z", "x", "z", "y"], ""),
        ("M 1\nM 2\nM 1\nM 1\n", ["M 1", "M 2", "M 1", "M 1"], ""),
        ("model\nA + B\nA\nA + B\n", ["A + B", "A", "A + B"], ""),
        ("A + B\nA\nA + B\nA + B\n", ["A + B", "A", "A + B", "A + B"], ""),
        ('"","x"\n"1",2\n"2",1\n"3",2\n', [2, 1, 2], ""),
        ('"x"\n"1" 2\n"2" 1\n"3" 2\n', [2, 1, 2], ""),
        (",0\n0,2\n1,1\n2,2\n", [2, 1, 2], ""),
        ("0\n2\n1\n2\n", [0, 2, 1, 2], "if it is a header"),
        ("Run 1\nwhich\n" + "H1\nH2\n" * 12, ["H1", "H2"] * 12, "'which' was read as the header"),
        ("H3\n" + "H1\nH2\n" * 12, ["H3"] + ["H1", "H2"] * 12, "occurs only here"),
        ('"fe"\n"1e50"\n"7000"\n"1e50"\n', ["fe", "1e50", "7000", "1e50"], "occurs only here"),
        ("A\n#1\nB\nA\n", ["A", "B", "A"], "as comments"),
    ],
)
def test_one_column_needs_no_name(read, text, chain, note):
    chains, notes = read(text)
    assert chains == [chain]
    assert note in notes if note else not notes


def test_naming_the_column_settles_a_doubtful_header(read):
    assert read("C\nB\nA\nB\n", model="c") == ([["B", "A", "B"]], "")
    with pytest.raises(ValueError, match="no column 'A'"):
        read("A\nA\nB\nA\n", model="A")


@pytest.mark.parametrize("separator", ["\t", ",", " "])
def test_a_table_without_a_header_keeps_its_first_row(read, separator):
    rows = ["1 C 0.5", "2 A 0.1", "3 B 0.7", "4 A 0.2"]
    text = "".join(row.replace(" ", separator) + "\n" for row in rows)
    assert read(text, model=2) == ([["C", "A", "B", "A"]], "")


def test_numbers_that_may_be_a_header_are_pointed_out(read):
    assert "if these numbers are a header" in read("0,1,2\n1,0,1\n1,1,1\n", model="*")[1]


def test_first_rows_with_words_among_later_numbers_are_data(read):
    text = "x,z\n" + "0.5,A\n" * 3 + "0.5,1\n" * 9
    assert read(text, model=2)[0] == [["A"] * 3 + ["1"] * 9]


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "модель"), ("shift_jis", "ソ表ポ")])
def test_a_code_page_can_be_named(read, encoding, name):
    # In Shift JIS, these letters end in the bytes of a backslash and of a bar.
    content = f"i|{name}\n1|{name}1\n2|{name}2\n3|{name}1\n".encode(encoding)
    assert read(content, model=name, encoding=encoding) == ([[name + k for k in "121"]], "")
    with pytest.raises(ValueError, match="not valid UTF-8"):
        read(content, model=2, encoding="utf-8")
    with pytest.raises(ValueError, match="no encoding 'base64'"):
        read(content, model=2, encoding="base64")

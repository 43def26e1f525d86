import openpyxl
import pytest

from boscia_core import BosciaWarning, InputError
from boscia_oed._tables import read_table

CLEAN = "größe,b\n-1,0.5\n1.25,1200\n"
VALUES = [[-1, 0.5], [1.25, 1200]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "TABLE.CSV"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options).values

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", " , ", "  ")),
        CLEAN.replace("\n", ",,\r\n,,\r\n"),
        CLEAN.rstrip(),
        "My study\n\n" + CLEAN,
        "sep=;\ngröße;b\n-1;0,5\n1,25;1200\n",
        "Study, part 2;\ngröße;b\n-1;0,5\n1,25;1.200\n",
        'größe,b\n\u22121,"0,5"\n"1,25",1200\n',
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content).to_dict("split", index=False) == {"columns": ["größe", "b"], "data": VALUES}


def test_a_file_with_no_header_keeps_its_first_row(read):
    assert read("-1,0.5\n\n1.25,1200\n").to_dict("split") == {"index": [1, 3], "columns": ["x1", "x2"], "data": VALUES}


def test_one_column_with_a_title_and_decimal_commas(read):
    assert read("Study\n\nx\n-1\n0,5\n").to_dict("list") == {"x": [-1, 0.5]}
    assert read("x\n-1\n0,5\n").to_dict("list") == {"x": [-1, 0.5]}


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        ("a\tb\n1,250\t2\n", "line 2: '1,250' may be 1250 or 1.25; for the column 'a'", {"decimal": ","}, [1.25, 2]),
        ('a,b\n1.250,"1,2"\n', "'1.250' may be", {"decimal": "."}, [1.25, "1,2"]),
        ("a;b\n1,250;2\n", "'1,250' may be", {"decimal": ","}, [1.25, 2]),
        ("0,1,2\n5,6,7\n", "row 1 counts the columns", {"header": True}, [5, 6, 7]),
        ("1,p\n2,q\n", "both numbers and text", {"header": False}, [1, "p"]),
        ("p,r\np,s\nq,r\n", "recur", {"header": False}, ["p", "r"]),
        ("x\n0,5\n1,5\n", "one number or two cells", {"decimal": ","}, [0.5]),
    ],
)
def test_an_ambiguous_file_says_why_and_an_option_settles_it(read, content, message, options, first):
    with pytest.raises(InputError, match=message):
        read(content)
    assert read(content, **options).iloc[0].tolist() == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n3", "line 3: .* cut short"),
        ('a,b\n1,"2\n3,4\n', "line 2: a quote"),
        ("a,a\n1,2\n", "two columns"),
        ("a,b\n1,2\n3,4\n5,6,7\n", "row 4 has '7' in a column with no name"),
        (b"PK\x03\x04 cut", "not a complete .xlsx"),
    ],
)
def test_broken_files_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_row_of_totals_is_pointed_out(read):
    with pytest.warns(BosciaWarning, match="line 4: 'Total' is read as one more row"):
        assert len(read("name,a\np,1\nq,2\nTotal,3\n")) == 3


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr("boscia_core.files._cells.MAX_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        read(CLEAN)


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.XLSX"
    for row in (["My study"], [], [None, "a", "b"], *([None, *row] for row in VALUES)):
        book.active.append(row)
    book.create_sheet("notes").append(["hello"])
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_table(path)
    values = read_table(path, sheet="Sheet").values
    assert values.to_dict("split") == {"index": [4, 5], "columns": ["a", "b"], "data": VALUES}


def test_another_code_page(read):
    content = "доза,1st\n1,2\n".encode("cp1251")
    with pytest.warns(BosciaWarning, match="--encoding"):
        read(content)
    assert list(read(content, encoding="cp1251")) == list(read("доза,1st\n1,2\n")) == ["доза", "1st"]

import os

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import sewb
from sewb.io import files, tables

CLEAN = "kind,bus,to,value,sigma\nflow,1,2,1250.5,0.5\ninjection,2,,-21.7,1\nvoltage,1,,1.06,0.004\n"
NAMED = "from,to,x\nZürich,São Paulo,0.1\nSão Paulo,Nord-Ost,0.2\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",,\n\n")),
        *(CLEAN.replace(",", mark) for mark in ("\t", "|", " , ")),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        "Meters of the north, 2026\n\n" + CLEAN.upper() + "# the end\n",
        CLEAN.replace("flow,1,2,1250.5", 'P flow,1.0,02,"1,250.5"').replace("injection,2,,-", "Inj.,2,n/a,−"),
        CLEAN.replace("kind,bus,to,value,sigma", "Type,From Bus,To_Bus,Reading (MW),Std Dev").replace(
            "voltage,1,", "V,1,0"
        ),
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_result(file, content):
    assert sewb.load_meters("ieee14", file("m.csv", content)) == sewb.load_meters("ieee14", file("clean.csv", CLEAN))


def test_a_frame_and_a_workbook_give_the_same(file, tmp_path):
    clean = sewb.load_meters("ieee14", path := file("clean.csv", CLEAN))
    with pd.ExcelWriter(tmp_path / "m.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="cover")
        pd.read_csv(path).to_excel(book, sheet_name="meters", startrow=2, startcol=1)
    for source in (pd.read_csv(path), clean.to_frame(), clean.to_frame().set_index("id"), tmp_path / "m.xlsx"):
        assert sewb.load_meters("ieee14", source) == clean


def test_all_bad_rows_are_listed_at_once(file):
    rows = [
        "flow,1,99,,",
        "flow,1,3,,",
        "",
        "amps,1,,,",
        "injection,2,3,,",
        "flow,1,,,",
        "angle,1,,x,",
        "angle,1,,1,0",
        "angle,1,,1,5,3",
    ]
    with pytest.raises(sewb.InputError) as error:
        sewb.load_meters("ieee14", file("bad.csv", "kind,bus,to,value,sigma\n" + "\n".join(rows)))
    causes = {
        2: "no bus 99",
        3: "joins buses 1 and 3",
        5: "no kind of meter",
        6: "no far bus",
        7: "needs its far bus",
        8: "no finite number",
        9: "sigma is 0",
        10: "more cells",
    }
    title, *lines = str(error.value).splitlines()
    assert title.endswith("bad.csv has 8 problems:")
    assert all(
        f"row {row}:" in line and cause in line for line, (row, cause) in zip(lines, causes.items(), strict=True)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("kind;bus;value\ninjection;1;1,234\n", "could be 1.234 or 1234"),
        ("kind;bus;value\ninjection;1;1.234\ninjection;2;0,5\n", "row 2: value is '1.234', which could be"),
        ("kind,bus,node\ninjection,1,2\n", "'bus' and 'node' each mean 'bus'"),
        ("kind,bus,id\ninjection,1,a\ninjection,2,a\n", "row 3: the id 'a' is used twice"),
        ("kind,bus,to,circuit\nflow,1,2,2\n", "no circuit 2"),
        ("kind,bus,failure\ninjection,1,5\n", "from 0 to 1"),
        ('kind,bus,id\ninjection,1,"a\ninjection,2,b\ninjection,3,c\n', "row 2: a quotation mark is never closed"),
        ("kind,bus,value (kW)\ninjection,1,5\n", "is in kW"),
        ("flow,1,2\n", "needs a header row"),
        ("kind,bus,id\ninjection,1,éé\n".encode() + b"injection,2,\xe9\n", "row 3: this UTF-8 text holds a byte"),
        ("", "is empty"),
        (b"\x89PNG\0\0\0\1\2\3\4\5\6\7", "not a text file"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
    ],
)
def test_what_is_ambiguous_or_wrong_names_its_cause(file, content, message):
    with pytest.raises(sewb.InputError, match=rf"m\.csv.*{message}"):
        sewb.load_meters("ieee14", file("m.csv", content))


def test_a_misspelt_column_is_pointed_out(file):
    with pytest.warns(sewb.InputWarning, match="Is it 'failure'"):
        sewb.load_meters("ieee14", file("m.csv", "kind,bus,failur\ninjection,1,0.5\n"))


def test_columns_that_would_change_the_answer_are_not_passed_over(file):
    with pytest.warns(sewb.InputWarning, match="row 2 is out of service"):
        assert sewb.load_meters("gram3", file("m.csv", "kind,bus,status\ninjection,9,0\ninjection,2,1\n")).ids == (
            "P2",
        )
    with pytest.warns(sewb.InputWarning, match="'x_ohm' is not used"):
        sewb.load_network(file("g.csv", "from,to,x_ohm\n1,2,5\n"))
    assert sewb.load_network(nx.Graph([(1, 2, {"Reactance": 0.5})])).x.tolist() == [0.5]


def test_python_containers():
    assert sewb.load_meters("ieee14", {"P3", "P1", "P2"}).ids == ("P1", "P2", "P3")
    assert sewb.load_meters("ieee14", sewb.Meter("injection", 4)).ids == ("P4",)
    assert sewb.plan_meters("gram3", meter_costs=pd.Series({"P2": 0.5})).cost == sewb.plan_meters("gram3").cost - 4
    assert list(sewb.design_exchange("gram3", "P1-2 P2-3", pd.Series({1: "A", 2: "A", 3: "B"})).areas) == ["A", "B"]


def test_code_pages(file):
    with pytest.warns(sewb.InputWarning, match="cp1252, which gives 'Zürich'"):
        assert sewb.load_network(file("g.csv", NAMED.encode("cp1252"))).buses == ("Zürich", "São Paulo", "Nord-Ost")
    russian = sewb.load_network(file("g.csv", "from,to\nМосква,Тверь\n".encode("cp1251")), encoding="cp1251")
    assert sewb.load_meters(russian, file("m.csv", "kind,bus\ninjection,тверь\n".encode("cp1251"))).ids == ("PТверь",)


def test_ids():
    assert sewb.load_meters("ieee118", "P42-49#2, p6 P6 P6(2) A6 V6 Q42-49").ids == (
        "P42-49#2",
        "P6",
        "P6(2)",
        "P6(3)",
        "A6",
        "V6",
        "Q42-49",
    )
    with pytest.raises(sewb.InputError, match=r"(?s)'P1-99': ieee14 has no bus 99.*'X1': it is no meter id"):
        sewb.load_meters("ieee14", "P1-99 X1")
    grid = nx.Graph([("A", "B"), ("B", "A-B"), ("B", "C-D")])
    assert sewb.load_meters(grid, "PC-D-B")[0][:3] == ("flow", "C-D", "B")
    with pytest.raises(sewb.InputError, match="two ways"):
        sewb.load_meters(grid, "PA-B")


def test_branch_lists_and_graphs(file):
    listed = sewb.load_network(file("g.csv", "From;To;X;Status\na;B;0,1;1\nb ;A;0,2;1\nB;c;0,3;open\n"))
    assert (listed.buses, listed.branches, listed.zero_injection) == (
        ("a", "B", "c"),
        (("a", "B", 1), ("B", "a", 2)),
        (),
    )
    graph = sewb.load_network(nx.MultiGraph([(1, 2, {"x": 0.1}), (1, 2, {"x": -0.1})]))
    assert sewb.analyze(graph, "P1-2 P1").restore == ("P1-2#1",)
    with pytest.raises(
        sewb.InputError, match=r"(?s)row 2: the branch starts and ends.*row 3: x is missing.*row 4: x is 0"
    ):
        sewb.load_network(file("g.csv", "from,to,x\n1,1,1\n1,2,\n2,3,0\n"))
    with pytest.raises(sewb.InputError, match="edge 2-3: x is None"):
        sewb.load_network(nx.Graph([(1, 2, {"x": 1}), (2, 3, {})]))


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx"])
def test_saved_meters_come_back_whole_and_formulas_stay_text(tmp_path, name):
    grid = sewb.load_network(nx.Graph([("=1+1", "'@é"), ("'@é", -3), (-3, "007"), ("007", "NA")]))
    rows = [sewb.Meter("flow", "=1+1", "'@é", 1, "+id", -1.234, 0.1, 0.5, "=rtu", "-x", 2.0), "P-3", "P007-NA"]
    meters = sewb.load_meters(grid, rows)
    sewb.save_meters(meters, tmp_path / name)
    assert sewb.load_meters(grid, tmp_path / name) == meters
    if name.endswith("xlsx"):
        assert "f" not in {cell.data_type for row in openpyxl.load_workbook(tmp_path / name).active for cell in row}
    else:
        assert ",'=1+1," in (tmp_path / name).read_text("utf-8")


def test_a_failed_write_leaves_the_old_file(file, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = file("m.csv", "old")
    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(sewb.InputError, match="No space left"):
        sewb.save_meters(sewb.load_meters("ieee14", "P1"), path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("module", "limit"), [(files, "MOST_BYTES"), (tables, "MOST_ROWS"), (tables, "MOST_COLUMNS")])
def test_size_limits(file, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(sewb.InputError, match=r"than"):
        sewb.load_meters("ieee14", file("m.csv", CLEAN))

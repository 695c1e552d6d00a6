"""Workbooks as other programs read them."""

import io
import re
import shutil
import subprocess
import zipfile

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

_RECALCULATE_ON_LOAD = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.skip(f"needs {names[0]} on PATH")


def sheets(content):
    """The stored values, as a viewer that does not recalculate shows them."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}


def summary(content):
    header, *rows = sheets(content)["Summary"][3:]
    table = pd.DataFrame(rows, columns=header).set_index(["Battery", "Scenario"])
    return table[table["Check"] != ""].sort_index()


def rewritten(content, change):
    """The workbook with `change(name, xml)` applied to each of its parts."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name).decode()))
    return result.getvalue()


def with_inputs(content, **values):
    """Types numbers into the column for the whole case, by their names in formulas."""
    rows = {row[-1]: number for number, row in enumerate(sheets(content)["Inputs"], start=1)}

    def change(part, xml):
        for name, value in values.items() if part.endswith("sheet2.xml") else ():
            xml, count = re.subn(rf'(<c r="C{rows[name]}"[^>]*><v>)[^<]*', rf"\g<1>{value}", xml)
            assert count == 1
        return xml

    return rewritten(content, change)


def recalculated(books, folder):
    """By LibreOffice, from files whose stored results were wiped so that it cannot copy them."""
    for name, content in books.items():
        wiped = rewritten(content, lambda _, xml: re.sub(r"</f><v>[^<]*</v>", "</f>", xml))
        (folder / f"{name}.xlsx").write_bytes(wiped)
    profile = folder / "profile"
    (profile / "user").mkdir(parents=True)
    (profile / "user/registrymodifications.xcu").write_text(_RECALCULATE_ON_LOAD)
    command = [program("soffice", "libreoffice"), f"-env:UserInstallation={profile.as_uri()}"]
    command += ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=300)
    return {name: (folder / "out" / f"{name}.xlsx").read_bytes() for name in books}

"""Workbooks as a script fills them, row by row."""

import json

import mills
from openpyxl import Workbook
from openpyxl.worksheet.worksheet import Worksheet


def fill(sheet: Worksheet) -> None:
    sheet.append(mills.Mill._fields)
    for row in mills.ROWS:
        # A cell holds no list, and no integer of 64 bits.
        spelled = {
            "tags": json.dumps(row.tags),
            "vector": json.dumps(row.vector),
            "hash": f"{row.hash:016x}",
        }
        sheet.append(list((row._asdict() | spelled).values()))


def write() -> None:
    book = Workbook()
    fill(book.active)
    book.save("one-sheet.xlsx")

    # A new workbook's first sheet stays, empty, when a script adds its own.
    book = Workbook()
    fill(book.create_sheet("Mills"))
    book.save("empty-first-sheet.xlsx")

    book = Workbook()
    book.active.title = "Weirs"
    for cells in (["id", "name"], [1, "Upper Weir"], [2, "Upper Weirs"]):
        book.active.append(cells)
    fill(book.create_sheet("Mills"))
    book.save("two-sheets.xlsx")

    book = Workbook()
    book.active.append(["Mills of the north, 2024"])
    book.active.merge_cells("A1:I1")
    book.active.append([])
    fill(book.active)
    book.save("title.xlsx")

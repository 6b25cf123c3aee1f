"""Workbooks from rows of values, or from the text of a CSV."""

import csv
import io

import openpyxl


def _rows(sheet):
    if not isinstance(sheet, str):
        return sheet
    return list(csv.reader(sheet.splitlines()))


def _value(cell):
    is_number = isinstance(cell, str) and cell.replace(".", "", 1).isdigit()
    return float(cell) if is_number else None if cell == "" else cell


def _format(cell):
    return (
        "000" if str(cell).isdigit() and str(cell)[0] == "0" and len(str(cell)) > 1 else "General"
    )


def workbook(merged=(), is_old=False, hidden=(), **sheets):
    """`merged` has (sheet, first row, last row, column), counted from 0."""
    content = io.BytesIO()
    (_old_book if is_old else _new_book)(sheets, merged, hidden).save(content)
    return content.getvalue()


def _new_book(sheets, merged, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for line, row in enumerate(_rows(rows), start=1):
            for column, cell in enumerate(row, start=1):
                sheet.cell(line, column, _value(cell)).number_format = _format(cell)
    for title, first, last, column in merged:
        book[title].merge_cells(None, first + 1, column + 1, last + 1, column + 1)
    return book


def _old_book(sheets, merged, hidden):
    import xlwt

    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        sheet.visibility = int(title in hidden)
        for line, row in enumerate(_rows(rows)):
            for column, cell in enumerate(row):
                sheet.write(line, column, _value(cell), xlwt.easyxf(num_format_str=_format(cell)))
        for _, first, last, column in (merge for merge in merged if merge[0] == title):
            sheet.merge(first, last, column, column)
    return book

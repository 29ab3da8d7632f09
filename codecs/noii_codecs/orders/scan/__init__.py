"""The compiled reader of plain rows.

It has no errors of its own. At a row that is wrong, or only unusual, it stops and `RowParser` reads that row.
"""

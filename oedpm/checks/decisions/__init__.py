"""What a person decides about findings: to fix the cell, to keep it, or to drop the row.

`anchors.py` ties each finding to its row's content, and `file.py` reads the decisions. `spreadsheet.py`
undoes what saving did to them, `rows.py` and `locating.py` find their cells again, and `kept.py` tells which
findings to leave out.
"""

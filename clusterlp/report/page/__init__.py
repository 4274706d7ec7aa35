"""The page of `--report`: one HTML file in which to look at a result, and to review it.

Jinja fills in the overview. The other views are drawn by the files in `scripts`, from arrays that the
page carries compressed.
"""

"""The design recipe's eight steps, worked for a recursive function.

`sheet` builds a `model.Sheet` from one module for each group of steps, and `blank` builds the students' copy.
`text`, `markdown` and `latex` write either out.
"""

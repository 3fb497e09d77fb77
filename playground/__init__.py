"""The playground: transmute in a browser, as a static folder.

`build` makes the folder. In it, the scripts of `web/` run the page, and ask `answers`, in Pyodide, for
everything that is said of the student's code.
"""

"""The "which order is right?" page: one HTML file that needs nothing else.

`lesson` gathers what is to be shown of each function, and `page` writes it into the template in `assets`.
Every verdict, assertion and trace is worked out here; the page's scripts only look them up and draw them.
"""

"""What a run comes to: by room, by month, and by carrier and end use.

`readings` reads a program's meters through a run. The other modules compute from those readings
when `Results` is asked, so that a figure costs nothing until then.
"""

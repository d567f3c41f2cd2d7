"""Random nights at a made-up plant, through the real commands, beside a model of the record.

`model` says what the manual promises. `desk` runs the commands and holds them to it. `events` are
what may happen in a day, `walk` draws them, and `kills` stops a command as it writes.
"""

import pytest

pytest.register_assert_rewrite("support.nights.desk", "support.nights.events")

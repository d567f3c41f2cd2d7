"""Stop a command just before or after it renames something into the record.

As a script, `kills.py PLACE before|after ARGUMENT...` runs the command line and sends itself
SIGKILL there. In process, the warehouse is put back as it was at that instant, which undoes
whatever the command tidied up on its way out.
"""

import os
import shutil
import signal
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

PLACES = ("runs", "facts", "facts.json", "adoptions", "adoptions.json")


class Killed(BaseException):
    pass


@contextmanager
def at_rename(place, moment, kill):
    """Call `kill` at the first rename onto the file, or into the folder, of this name."""

    def watched(rename):
        def renaming(source, target, **more):
            is_there = place in (Path(target).name, Path(target).parent.name)
            if is_there and moment == "before":
                kill()
            rename(source, target, **more)
            if is_there:
                kill()

        return renaming

    with mock.patch.multiple(os, rename=watched(os.rename), replace=watched(os.replace)):
        yield


def kill_in_process(warehouse, place, moment, command):
    """Whether the command got as far as that place, and so was killed."""
    copy = warehouse.with_name("at-the-kill")

    def kill():
        if not copy.exists():
            shutil.copytree(warehouse, copy, copy_function=os.link)
        raise Killed

    with suppress(Killed), at_rename(place, moment, kill):
        command()
    if not copy.exists():
        return False
    shutil.rmtree(warehouse)
    copy.rename(warehouse)
    return True


if __name__ == "__main__":
    from vazante.cli import main

    _, place, moment, *arguments = sys.argv
    sys.argv = ["vazante", *arguments]
    with at_rename(place, moment, lambda: os.kill(os.getpid(), signal.SIGKILL)):
        main()
